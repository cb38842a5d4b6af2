/** What S-records and Intel HEX share: lines of hexadecimal bytes, each with some data for an address. */
import { hex } from '../../../isa/syntax.js';
import { GodwitError, within } from '../errors.js';
import { printable } from '../symbols.js';
import type { Segment } from './image.js';

const MOST_BYTES = 256 * 2 ** 20;
const MOST_SEGMENTS = 1024;
/** Data with less than this between is one segment. */
const SMALLEST_GAP = 4096;
const COMMENT = /^(;|#|\/\/)/;

/** What a file of records holds. */
export interface Records {
  readonly segments: readonly Segment[];
  readonly entry: number | undefined;
}

interface Chunk {
  readonly line: number;
  readonly address: number;
  readonly bytes: Uint8Array;
}

export function plainSegment(address: number, bytes: Uint8Array, size = bytes.length): Segment {
  return { address, loadAddress: address, bytes, size, writable: true, executable: true };
}

export function firstRecord(text: string): string {
  const lines = text.split('\n').map((line) => line.trim());
  return lines.find((line) => line !== '' && !COMMENT.test(line)) ?? '';
}

/** Gives the number of the last line that had a record. */
export function eachRecord(text: string, visit: (record: string, line: number) => void): number {
  let last = 0;
  for (let start = 0, line = 1; start < text.length; line++) {
    const newline = text.indexOf('\n', start);
    const end = newline < 0 ? text.length : newline;
    const record = text.slice(start, end).trim();
    start = end + 1;
    if (record === '' || COMMENT.test(record)) continue;
    within(`line ${line}`, () => visit(record, line));
    last = line;
  }
  return last;
}

export function hexBytes(digits: string): Uint8Array {
  const stray = /[^\da-f]/i.exec(digits)?.[0];
  if (stray !== undefined) throw new GodwitError(`"${printable(stray)}" is not a hexadecimal digit`);
  if (digits.length % 2 !== 0) throw new GodwitError('the record has an odd number of digits');
  const bytes = new Uint8Array(digits.length / 2);
  for (let index = 0; index < bytes.length; index++) {
    bytes[index] = Number.parseInt(digits.slice(2 * index, 2 * index + 2), 16);
  }
  return bytes;
}

/** @param overhead the bytes of a record that its first byte does not count */
export function requireLength(record: Uint8Array, overhead: number): void {
  const expected = (record[0] ?? 0) + overhead;
  if (record.length !== expected)
    throw new GodwitError(`the record should have ${expected} bytes, but has ${record.length}`);
}

/** @param total what the low byte of the sum of a good record is */
export function requireChecksum(record: Uint8Array, total: number): void {
  const given = record[record.length - 1];
  const right = record.reduce((rest, byte) => rest - byte, total + given) & 0xff;
  if (given !== right) throw new GodwitError(`bad checksum: it is ${hex(given, 2)}, but should be ${hex(right, 2)}`);
}

export function bigEndianNumber(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => value * 256 + byte, 0);
}

/** Gathers data records, in any order, into segments. */
export class Chunks {
  private readonly chunks: Chunk[] = [];

  add(line: number, address: number, bytes: Uint8Array): void {
    if (address + bytes.length > 2 ** 32) throw new GodwitError('the data runs past the end of the address space');
    if (bytes.length > 0) this.chunks.push({ line, address, bytes });
  }

  segments(): Segment[] {
    const runs = this.runs();
    if (runs.length === 0) throw new GodwitError('it has no data records');
    if (runs.length > MOST_SEGMENTS) {
      throw new GodwitError(`its data lies in ${runs.length} separate places; the limit is ${MOST_SEGMENTS}`);
    }
    const sizeOf = (run: readonly Chunk[]): number => endOf(run[run.length - 1]) - run[0].address;
    if (runs.reduce((sum, run) => sum + sizeOf(run), 0) > MOST_BYTES) {
      throw new GodwitError(`its data covers more than the limit of ${MOST_BYTES >> 20} MiB`);
    }
    return runs.map((run) => {
      const bytes = new Uint8Array(sizeOf(run));
      for (const chunk of run) bytes.set(chunk.bytes, chunk.address - run[0].address);
      return plainSegment(run[0].address, bytes);
    });
  }

  private runs(): Chunk[][] {
    const runs: Chunk[][] = [];
    let last: Chunk | undefined;
    for (const chunk of this.chunks.sort((a, b) => a.address - b.address)) {
      if (last && chunk.address < endOf(last)) {
        const [earlier, later] = [last.line, chunk.line].sort((a, b) => a - b);
        throw new GodwitError(`line ${later}: its data overlaps that of line ${earlier}, at ${hex(chunk.address)}`);
      }
      if (!last || chunk.address - endOf(last) >= SMALLEST_GAP) runs.push([]);
      runs[runs.length - 1].push(chunk);
      last = chunk;
    }
    return runs;
  }
}

function endOf({ address, bytes }: Chunk): number {
  return address + bytes.length;
}
