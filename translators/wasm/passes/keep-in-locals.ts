/**
 * The state in the arena is up to date at the start of every block that can leave the region, and locals hold copies
 * of it. This pass chooses the copies, and finds the stores that nothing can see.
 */
import { type Block, isRealCall, type Slots, sideEntrance, type Way } from '../block.js';
import { slotBit, type Uses } from '../uses.js';

const EVERYTHING: Slots = (1n << 128n) - 1n;

interface Summary {
  readonly reads: Slots;
  readonly writes: Slots;
  /** What it writes without having the value at hand in 32 bits. */
  readonly compared: Slots;
  readonly mayExit: boolean;
}

function summarise({ transaction, isEntry }: Block, uses: Uses | undefined): Summary {
  let writes = 0n;
  let compared = 0n;
  for (const slot of transaction?.writes.keys() ?? []) writes |= slotBit(slot);
  for (const first of transaction?.comparisons.keys() ?? []) compared |= slotBit(first) | slotBit(first + 1);
  const mayExit = isEntry || !transaction || transaction.actions.some(({ op }) => op === 'guard');
  return { reads: uses?.reads ?? 0n, writes: writes | compared, compared, mayExit };
}

function staysInside(way: Way): boolean {
  return !isRealCall(way) && way.address !== undefined && way.successors.length > 0;
}

/** For each block, the slots whose copies something will read before they are rewritten or lost in a call. */
function findWanted(ordered: readonly Block[], summaries: readonly Summary[]): { atStart: Slots[]; atEnd: Slots[] } {
  const atStart = summaries.map(({ reads }) => reads);
  const atEnd = summaries.map(() => 0n);
  for (let changed = true; changed; ) {
    changed = false;
    for (let order = ordered.length - 1; order >= 0; order--) {
      const { whenTaken, successors } = ordered[order];
      const afterCall = whenTaken && isRealCall(whenTaken) ? whenTaken.successors.length : 0;
      let wanted = 0n;
      for (let index = afterCall; index < successors.length; index++) wanted |= atStart[successors[index].order];
      if (wanted === atEnd[order]) continue;
      atEnd[order] = wanted;
      atStart[order] = summaries[order].reads | (wanted & ~summaries[order].writes);
      changed = true;
    }
  }
  return { atStart, atEnd };
}

/** Every loop has an entry, at which all is seen, so one pass backwards is enough. */
function findObserved(ordered: readonly Block[], summaries: readonly Summary[]): void {
  const atStart = summaries.map(() => EVERYTHING);
  for (const block of ordered.toReversed()) {
    const { reads, writes, mayExit } = summaries[block.order];
    block.observedOut = block.ways.every(staysInside) ? 0n : EVERYTHING;
    for (const next of block.successors) {
      // The way into the middle of a loop reloads the copies from the arena.
      block.observedOut |= sideEntrance(block, next) ? EVERYTHING : atStart[next.order];
    }
    if (!mayExit) atStart[block.order] = (reads & ~block.residentIn) | (block.observedOut & ~writes);
  }
}

export function keepInLocals(ordered: readonly Block[], uses: ReadonlyArray<Uses | undefined>): void {
  const summaries = ordered.map((block) => summarise(block, uses[block.order]));
  const wanted = findWanted(ordered, summaries);
  const arriving = ordered.map(({ isOpen }) => (isOpen ? 0n : EVERYTHING));
  for (const block of ordered) {
    const { order, loop } = block;
    const { reads, writes, compared } = summaries[order];
    if (loop?.header === block) {
      // A loop loads beforehand what it will read, unless its calls would only make it load that again and again.
      const body = ordered.slice(order, loop.last + 1);
      const calls = body.some(({ whenTaken }) => whenTaken && isRealCall(whenTaken));
      const readInLoop = body.reduce((slots, member) => slots | summaries[member.order].reads, 0n);
      const comparedInLoop = body.reduce((slots, member) => slots | summaries[member.order].compared, 0n);
      arriving[order] = (calls ? reads : readInLoop) & ~comparedInLoop;
    }
    block.residentIn = arriving[order] & wanted.atStart[order];
    block.residentOut = (block.residentIn | reads | writes) & ~compared & wanted.atEnd[order];
    for (const next of block.successors) {
      if (!sideEntrance(block, next)) arriving[next.order] &= block.residentOut;
    }
  }
  findObserved(ordered, summaries);
}
