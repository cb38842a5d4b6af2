/** Where each slot lives between routines: in a register of its own, or else in its cell. */

import type { Statement } from '../../../isa/ir/statement.js';
import { isConstant } from '../../../isa/ir/value.js';
import { Slot } from '../../../isa/state.js';
import type { Block } from '../analysis/program.js';
import type { Registers } from '../back-ends/back-end.js';
import type { FlagStorage } from '../lowering/flags.js';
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

/** Most flags are fused into a branch or dropped, and never reach their home. */
const FLAG_SHARE = 0.3;

function slotsNamed(statement: Statement): number[] {
  if (statement.op === 'order' && isConstant(statement.first))
    return [0, 1, 2].map((at) => at + Number(statement.first));
  return (statement.op === 'read' || statement.op === 'write') && isConstant(statement.slot) ? [statement.slot] : [];
}

/** Gives the registers to the slots that the hottest code names most. */
export function chooseHomes(available: Registers, flags: FlagStorage, heat: ReadonlyMap<Block, number>): Homes {
  const weights = new Map<number, number>();
  for (const [{ bundles }, runs] of heat) {
    for (const { instructions, performer } of bundles) {
      if (performer !== 'translation') continue;
      for (const slot of instructions.flatMap(({ statements }) => statements.flatMap(slotsNamed))) {
        const home = flags.isPacked(slot) ? Own.packed : slot;
        weights.set(home, (weights.get(home) ?? 0) + runs * (flags.isFlag(slot) ? FLAG_SHARE : 1));
      }
    }
  }
  const ranked = [...weights].sort((a, b) => b[1] - a[1] || a[0] - b[0]).map(([slot]) => slot);
  return new Homes(available, ranked.slice(0, available.homes.length));
}
