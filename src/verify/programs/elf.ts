import { PAGE_SIZE } from '../../../translators/arena-layout.js';
import type { Program } from './program.js';

const HEADER_SIZE = 52;
const SEGMENT_HEADER_SIZE = 32;

/** A test program as a static executable. Its segments are whole pages, so each simply follows the last. */
export function elfOf({ core, image }: Program): Uint8Array {
  const bytes = new Uint8Array(image.segments.reduce((size, segment) => size + segment.size, PAGE_SIZE));
  const view = new DataView(bytes.buffer);
  const halves = (at: number, values: number[]): void => {
    for (const [index, value] of values.entries()) view.setUint16(at + 2 * index, value, !core.bigEndian);
  };
  const words = (at: number, values: number[]): void => {
    for (const [index, value] of values.entries()) view.setUint32(at + 4 * index, value, !core.bigEndian);
  };
  bytes.set([0x7f, 0x45, 0x4c, 0x46, 1, core.bigEndian ? 2 : 1, 1]);
  halves(16, [2, core.isa.elfMachines[0]]);
  words(20, [1, image.entry, HEADER_SIZE]);
  halves(40, [HEADER_SIZE, SEGMENT_HEADER_SIZE, image.segments.length]);
  let offset = PAGE_SIZE;
  for (const [index, { address, size, writable, executable, bytes: content }] of image.segments.entries()) {
    const flags = 4 | (writable ? 2 : 0) | (executable ? 1 : 0);
    words(HEADER_SIZE + index * SEGMENT_HEADER_SIZE, [1, offset, address, address, size, size, flags, PAGE_SIZE]);
    bytes.set(content, offset);
    offset += size;
  }
  return bytes;
}
