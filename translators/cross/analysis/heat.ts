/** How often each block runs, as far as can be told before the program does. */
import type { Block, Program } from './program.js';

/** The cycles that the guest spends in each function, by the function's address. */
export type Profile = ReadonlyMap<number, number>;

/** A loop of this many bytes is guessed to run twice as often as code in none, and a shorter one more often. */
const NEUTRAL_LOOP_BYTES = 4096;
const SHORTEST_LOOP_BYTES = 64;

/** The blocks from the target of a backward branch to that branch. */
export interface Loop {
  readonly first: number;
  readonly last: number;
  readonly bytes: number;
}

/** The shortest loop around each block that is in one. */
export function innermostLoops({ blocks }: Program): Map<Block, Loop> {
  const indices = new Map(blocks.map(({ address }, index) => [address, index]));
  const loops = blocks.flatMap((block, last) =>
    block.bundles.flatMap(({ target, end, jump, idles }): Loop[] => {
      const first = target === undefined || jump?.role === 'call' || idles ? undefined : indices.get(target);
      if (first === undefined || first > last) return [];
      const bytes = end - blocks[first].address;
      return bytes <= 2 * NEUTRAL_LOOP_BYTES ? [{ first, last, bytes }] : [];
    }),
  );
  const innermost = new Map<Block, Loop>();
  for (const loop of loops.sort((a, b) => b.bytes - a.bytes)) {
    for (let index = loop.first; index <= loop.last; index++) innermost.set(blocks[index], loop);
  }
  return innermost;
}

/** A relative count of runs for each block. A profile's cycles are shared out over a function by the guess. */
export function estimateHeat(program: Program, functions: readonly number[], profile?: Profile): Map<Block, number> {
  const loops = innermostLoops(program);
  const guess = (block: Block): number =>
    1 + NEUTRAL_LOOP_BYTES / Math.max(loops.get(block)?.bytes ?? Number.POSITIVE_INFINITY, SHORTEST_LOOP_BYTES);
  const heat = new Map(program.blocks.map((block) => [block, guess(block)]));
  if (!profile) return heat;

  const starts = [...functions, ...profile.keys()].sort((a, b) => b - a);
  const members = new Map<number | undefined, Block[]>();
  let owner: number | undefined;
  for (const block of program.blocks) {
    while (starts.length > 0 && starts[starts.length - 1] <= block.address) owner = starts.pop();
    if (!members.get(owner)?.push(block)) members.set(owner, [block]);
  }
  for (const [start, blocks] of members) {
    const cycles = (start !== undefined && profile.get(start)) || 0;
    const guessed = blocks.reduce((sum, block) => sum + (guess(block) * (block.end - block.address)) / 4, 0);
    // Code that the profile never saw keeps its order, behind all that it did.
    for (const block of blocks) heat.set(block, guess(block) * (cycles / guessed + 1e-6));
  }
  return heat;
}
