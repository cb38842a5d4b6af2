/** Where each slot lives between routines: in a register of its own, or else in its cell. */

import { Slot } from '../../../isa/state.js';
import type { Registers } from '../back-ends/back-end.js';
import type { LoweredBlock } from '../lowering/block.js';
import type { Step } from '../lowering/routine.js';
import { Own } from '../slots.js';

export class Homes {
  readonly temporaries: readonly number[];
  /** A bit for each register that is the home of a guest's slot. */
  readonly mask: number;
  private readonly registers = new Map<number, number>();

  /** @param resident the slots that get a register, as far as there are any */
  constructor(
    available: Registers,
    readonly resident: readonly number[],
  ) {
    for (const [index, slot] of resident.entries()) this.registers.set(slot, available.homes[index]);
    this.mask = [...this.registers.values()].reduce((mask, register) => mask | (1 << register), 0);
    this.temporaries = [...available.temporaries, ...available.homes.slice(resident.length)];
    this.registers.set(Own.base, available.base);
    this.registers.set(Own.exit, available.temporaries[0]);
    if (available.zero !== undefined) this.registers.set(Slot.zero, available.zero);
  }

  registerOf(slot: number): number | undefined {
    return this.registers.get(slot);
  }
}

/** A way out of a block is taken this often, as a guess. */
const SIDE_SHARE = 0.3;
const COPY_SHARE = 0.1;
/** Beside 1 for a store, since its result comes late. */
const LOAD_COST = 1.5;

/** Calls `count` for each load and store that some steps would need if no slot had a register. */
function countTraffic(steps: readonly Step[], runs: number, count: (slot: number, runs: number) => void): void {
  for (const step of steps) {
    if (step.kind === 'set') count(step.slot, runs);
    else if (step.kind === 'exit') countTraffic(step.steps, runs * SIDE_SHARE, count);
  }
}

/** Gives the registers to the slots for which they save most. */
export function chooseHomes(
  available: Registers,
  blocks: Iterable<readonly [block: LoweredBlock, runs: number]>,
): Homes {
  const weights = new Map<number, number>();
  const count = (slot: number, runs: number): void => void weights.set(slot, (weights.get(slot) ?? 0) + runs);
  for (const [{ steps, inputs }, runs] of blocks) {
    countTraffic(steps, runs, count);
    // A flag that is read is mostly only copied, by a write that is then dropped.
    for (const { slot, isFlag } of inputs) count(Number(slot), isFlag ? runs * COPY_SHARE : runs * LOAD_COST);
  }
  weights.delete(Own.exit);
  weights.delete(Own.base);
  const ranked = [...weights].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([slot]) => slot);
  return new Homes(available, ranked.slice(0, available.homes.length));
}
