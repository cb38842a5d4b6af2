/** The memory of a guest that has no board: what its image asks for, and a stack, as a Linux process would get. */
import { hex } from '../../isa/syntax.js';
import { PAGE_SIZE } from '../../translators/arena-layout.js';
import type { Image } from './images/image.js';
import { type Memory, pageCeiling, pageFloor, type Region } from './memory.js';

export const STACK = 'the stack';
const STACK_SIZE = 8 * 2 ** 20;
const STACK_TOP = 0x80000000;
/** Zeros above the stack pointer read as no arguments, no environment and no auxiliary vector. */
const STACK_HEADROOM = 64;

interface Span {
  readonly start: number;
  readonly end: number;
  readonly writable: boolean;
  readonly executable: boolean;
}

/** Whole pages for each segment. A page that several share gets the permissions of all. */
function regionsFor({ segments }: Image): Region[] {
  const spans = segments.flatMap(({ address, loadAddress, bytes, size, writable, executable }): Span[] => [
    { start: pageFloor(address), end: pageCeiling(address + size), writable, executable },
    { start: pageFloor(loadAddress), end: pageCeiling(loadAddress + bytes.length), writable: false, executable: false },
  ]);
  const edges = [...new Set(spans.flatMap(({ start, end }) => [start, end]))].sort((a, b) => a - b);
  const regions: Region[] = [];
  for (let index = 0; index + 1 < edges.length; index++) {
    const [base, end] = [edges[index], edges[index + 1]];
    const covering = spans.filter((span) => span.start <= base && end <= span.end);
    if (covering.length === 0) continue;
    const writable = covering.some((span) => span.writable);
    const executable = covering.some((span) => span.executable);
    const last = regions.at(-1);
    if (last && last.base + last.size === base && last.writable === writable && last.executable === executable) {
      regions[regions.length - 1] = { ...last, size: end - last.base };
    } else {
      regions.push({
        name: `the segment at ${hex(base)}`,
        base,
        size: end - base,
        writable,
        executable,
        waitStates: 0,
      });
    }
  }
  return regions;
}

export interface ProcessLayout {
  readonly stackPointer: number;
  readonly heapStart: number;
}

export function mapProcess(memory: Memory, image: Image): ProcessLayout {
  for (const region of regionsFor(image)) memory.addRegion(region);
  for (const { loadAddress, bytes } of image.segments) memory.writeBytes(loadAddress, bytes);
  // Linux loads a segment where it runs. Start-up code that copies it there again does no harm.
  for (const { address, loadAddress, bytes } of image.segments) {
    if (address !== loadAddress) memory.writeBytes(address, bytes);
  }

  // An unmapped page on either side catches a stack that overflows.
  let base = STACK_TOP - STACK_SIZE;
  while (base > STACK_SIZE && memory.occupant(base - PAGE_SIZE, STACK_SIZE + 2 * PAGE_SIZE)) base -= STACK_SIZE;
  memory.addRegion({ name: STACK, base, size: STACK_SIZE, writable: true, executable: true, waitStates: 0 });

  const heapStart = pageCeiling(Math.max(...image.segments.map(({ address, size }) => address + size)));
  return { stackPointer: base + STACK_SIZE - STACK_HEADROOM, heapStart: heapStart >>> 0 };
}
