import { type CodeRange, rangeEnd } from '../../translators/cross/analysis/discovery.js';
import { groupIntoWindows, MOST_ANALYSED_BYTES, MOST_WINDOWS, spanOf } from '../../translators/cross/runtime/layout.js';
import type { Guest } from '../engine/guest.js';
import type { Memory } from '../machine/memory.js';

type Span = readonly [start: number, end: number];

/** What the image calls code, as far as it is executable, less the data objects that its symbols name. In order. */
function codeSpans({ code, memory, symbols }: Guest): Span[] {
  const executable = memory.banks.filter((bank) => bank.executable && !bank.runtime);
  const spans = code.flatMap(({ address, size }) =>
    executable.map(
      ({ base, size: length }): Span => [Math.max(address, base), Math.min(address + size, base + length)],
    ),
  );
  const objects = symbols.all.filter(({ kind, size }) => kind === 'object' && size > 0);
  const pieces: Span[] = [];
  let reached = 0;
  let next = 0;
  for (const [start, end] of spans.filter(([from, to]) => from < to).sort((a, b) => a[0] - b[0])) {
    reached = Math.max(reached, start);
    for (; next < objects.length && objects[next].address < end; next++) {
      pieces.push([reached, objects[next].address]);
      reached = Math.max(reached, objects[next].address + objects[next].size);
    }
    pieces.push([reached, end]);
    reached = Math.max(reached, end);
  }
  return pieces
    .map(([start, end]): Span => [4 * Math.ceil(start / 4), end - (end % 4)])
    .filter(([start, end]) => start < end);
}

export function isWritable({ banks }: Memory, range: CodeRange): boolean {
  return banks.some(({ base, size, writable }) => writable && base < rangeEnd(range) && range.address < base + size);
}

/** A copy of the code that is to be analysed, within the limits of the runtime's tables. */
export function codeRangesOf(guest: Guest): CodeRange[] {
  const ranges: CodeRange[] = [];
  let room = MOST_ANALYSED_BYTES;
  for (const [address, end] of codeSpans(guest)) {
    const bytes = guest.memory.readBytes(address, Math.min(end - address, room));
    const view = new DataView(bytes.buffer);
    const words = new Int32Array(bytes.length / 4).map((_, index) => view.getInt32(4 * index, !guest.core.bigEndian));
    const before = ranges.at(-1);
    if (before && rangeEnd(before) === address) {
      const joined = new Int32Array(before.words.length + words.length);
      joined.set(before.words);
      joined.set(words, before.words.length);
      ranges[ranges.length - 1] = { address: before.address, words: joined };
    } else if (words.length > 0) {
      ranges.push({ address, words });
    }
    room -= bytes.length;
  }

  // A window's table covers its gaps too, so they count.
  let tableRoom = MOST_ANALYSED_BYTES;
  const windows = groupIntoWindows(ranges).slice(0, MOST_WINDOWS);
  const covered = windows.flatMap((group) => {
    const fitting = group.filter((range) => rangeEnd(range) - group[0].address <= tableRoom);
    tableRoom -= fitting.length > 0 ? spanOf(fitting) : 0;
    return fitting;
  });
  return covered.sort((a, b) => a.address - b.address);
}
