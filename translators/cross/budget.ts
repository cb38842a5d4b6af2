/** Chooses what to translate when not everything may be. */
import { innermostLoops, type Loop } from './analysis/heat.js';
import type { Block, Program } from './analysis/program.js';

/** Blocks that are translated together or not at all, since going in and out of the interpreter is slow. */
export interface Unit {
  readonly blocks: readonly Block[];
  /** What translating it gains, for each byte that it takes. */
  readonly worth: number;
  readonly bytes: number;
}

export interface Estimates {
  bytes(block: Block): number;
  /** The target cycles that translating a block saves each time it runs. */
  saving(block: Block): number;
  heat(block: Block): number;
}

/** The blocks whose innermost loop is the same make a unit, and so does a run of blocks in no loop. */
function groups(program: Program): Block[][] {
  const loops = innermostLoops(program);
  const ofLoop = new Map<Loop, Block[]>();
  const all: Block[][] = [];
  let straight: Block[] | undefined;
  for (const block of program.blocks) {
    const loop = loops.get(block);
    const group: Block[] = (loop ? ofLoop.get(loop) : straight) ?? [];
    if (group.push(block) === 1) all.push(group);
    if (loop) ofLoop.set(loop, group);
    straight = loop || !block.bundles[block.bundles.length - 1].fallsThrough ? undefined : group;
  }
  return all;
}

/**
 * The units, best first. The factor is that of the worst cycle, and a loop's own falls by its saving over its length,
 * so without a profile short loops of slow instructions come first. With one, the heat is in real cycles.
 */
export function rankUnits(program: Program, { bytes, saving, heat }: Estimates): Unit[] {
  const sum = (blocks: readonly Block[], of: (block: Block) => number): number =>
    blocks.reduce((total, block) => total + of(block), 0);
  const units = groups(program).map((blocks) => {
    const size = sum(blocks, bytes);
    return { blocks, bytes: size, worth: sum(blocks, (block) => saving(block) * heat(block)) / size };
  });
  return units.sort((a, b) => b.worth - a.worth);
}

/** The best units that fit, best first. */
export function unitsWithin(ranked: readonly Unit[], budget: number): Unit[] {
  let left = budget;
  return ranked.filter(({ bytes }) => {
    if (bytes > left) return false;
    left -= bytes;
    return true;
  });
}
