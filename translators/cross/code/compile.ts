import type { BackEnd } from '../back-ends/back-end.js';
import type { Label, Routine } from '../lowering/routine.js';
import { allocate } from './allocate.js';
import type { Homes } from './homes.js';
import type { Line } from './operation.js';
import { schedule } from './schedule.js';
import { Selector } from './selector.js';

/** A routine in target instructions, all but its branches encoded. */
export interface Compiled {
  readonly label: Label;
  readonly lines: readonly Line[];
}

export function compile({ label, steps }: Routine, backEnd: BackEnd, homes: Homes): Compiled {
  const selector = new Selector(backEnd, homes);
  selector.select(steps);
  const lines = allocate(selector.items, selector.entries, backEnd, homes);
  return { label, lines: schedule(lines, backEnd.hasDelaySlots) };
}
