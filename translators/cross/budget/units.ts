/** Chooses what to translate when not everything may be. */
import { type Loop, type Loops, resumption } from '../analysis/loops.js';
import type { Block, Program } from '../analysis/program.js';

/** Blocks that are translated together or not at all, since going in and out of the interpreter is slow. */
export type Unit = readonly Block[];

/** A unit of a large loop is cut at this many bytes of the guest's, so that a small budget can still take some of it. */
const LARGEST_UNIT = 512;

export function guestBytes(unit: Unit): number {
  return unit.reduce((sum, { address, end }) => sum + end - address, 0);
}

/** The blocks whose innermost loop is the same make a unit, and so does a run of blocks in no loop. */
export function unitsOf(program: Program, loops: Loops): Unit[] {
  const ofLoop = new Map<Loop, Block[]>();
  const units: Block[][] = [];
  let straight: Block[] | undefined;
  for (const block of program.blocks) {
    const loop = loops.innermost(block);
    const open = loop ? ofLoop.get(loop) : straight;
    const unit: Block[] = open && guestBytes(open) < LARGEST_UNIT ? open : [];
    if (unit.push(block) === 1) units.push(unit);
    if (loop) ofLoop.set(loop, unit);
    const goesOn = block.bundles[block.bundles.length - 1].fallsThrough || resumption(program, block) !== undefined;
    straight = !loop && goesOn ? unit : undefined;
  }
  return units;
}

/** The best first: those that gain most for each byte. */
export function byWorth(units: readonly Unit[], gain: (block: Block) => number): Unit[] {
  const worth = (unit: Unit): number => unit.reduce((sum, block) => sum + gain(block), 0) / guestBytes(unit);
  const rated = units.map((unit) => ({ unit, worth: worth(unit) }));
  return rated.sort((a, b) => b.worth - a.worth).map(({ unit }) => unit);
}

/** Takes each unit in turn that still fits. A translation is never much shorter than its source. */
export function unitsWithin(ranked: readonly Unit[], budget: number, bytesOf: (unit: Unit) => number): Unit[] {
  let left = budget;
  return ranked.filter((unit) => {
    const bytes = guestBytes(unit) > 2 * left ? Number.POSITIVE_INFINITY : bytesOf(unit);
    if (bytes > left) return false;
    left -= bytes;
    return true;
  });
}
