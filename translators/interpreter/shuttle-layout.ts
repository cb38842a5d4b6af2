/**
 * How the shuttle and the engine talk to each other. The shuttle takes a guest into translated code and back to the
 * interpreter. Like the interpreter, it follows records that the engine has prepared, and halts where one is missing.
 */
import { xor } from '../../isa/ir/operations.js';
import type { Value } from '../../isa/ir/value.js';
import { Arena } from '../arena-layout.js';
import { recordOffset } from '../hashing.js';

/** The way into translated code at a site, for one state of the pipeline. */
export enum DoorField {
  fromState = 0,
  /** The next door in the site's list, or 0. */
  other = 4,
  /** The least budget that it opens to. */
  reach = 8,
  tableIndex = 12,
  argument = 16,
  /** The first in its list of assumptions, or 0. */
  assumptions = 20,
  size = 24,
}

/** The reach of a door for a state that the translation was not made for. */
export const NEVER_OPENS = 2 ** 31 - 1;

/** An `Assumption`, as offsets from the value at the address `slot`. */
export enum AssumptionField {
  other = 0,
  slot = 4,
  first = 8,
  last = 12,
  anchor = 16,
  alignmentMask = 20,
  /** The address of a page table, and the entry that it must have for both bytes. */
  pages = 24,
  entry = 28,
  size = 32,
}

/** Lets the shuttle deal with one way that a stay in translated code can end, so many times, without halting. */
export enum PermitField {
  /** The number of the exit and the address that the dispatcher gave. */
  exit = 0,
  pc = 4,
  timesLeft = 8,
  /** Where the guest goes on, and 1 if only the interpreter can. */
  site = 12,
  isDetour = 16,
  owedCycles = 20,
  owedInstructions = 24,
  /** The pipeline's state, or `STATE_IS_STORED`. */
  pipelineState = 28,
  /** What `timesLeft` was at first. Only the engine uses it. */
  timesGranted = 32,
  size = 36,
}

export const STATE_IS_STORED = -1;
export const PERMITS = 1024;

/** Where a permit belongs in its hash table. Given numbers, it gives a number. */
export function permitOffset(exit: Value, pc: Value): Value {
  return recordOffset(xor(exit, pc), PERMITS, PermitField.size);
}

/** The shuttle's variables in the arena. */
export const Shuttle = {
  /** 1 if the interpreter must run before translated code is tried again. */
  mustInterpret: Arena.shuttle,
  /** All ones while translations take the seldom-set flags to be clear. */
  bets: Arena.shuttle + 4,
  longestStay: Arena.shuttle + 8,
  /** Where the table of permits is. */
  permits: Arena.shuttle + 12,
  /** After a stay: the address that the dispatcher gave, and how much of the budget was left. */
  pc: Arena.shuttle + 16,
  unspent: Arena.shuttle + 20,
  /** What `Scratch.logEnd` is while no transfer has been logged. The engine must read the log after any other stay. */
  logStart: Arena.shuttle + 24,
} as const;
