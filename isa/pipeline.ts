import type { Definition } from './definition.js';

/** What a pipeline needs to know of one instruction word. Each pipeline adds fields of its own. */
export interface Timing {
  /** The cycles with no hazard, no `stall`, and a branch not taken. */
  readonly cycles: number;
  /** What each unit of the instruction's `stall` costs. */
  readonly cyclesPerUnit: number;
}

export interface Step {
  readonly cycles: number;
  readonly state: number;
}

/** Cycles that an instruction takes beyond its own, and why, in words for a trace. */
export interface Stall {
  readonly cause: string;
  readonly cycles: number;
}

/** The state of a pipeline with nothing in flight, as after a reset or an exception. */
export const DRAINED = 0;

/**
 * A core's timing, as a pure function of a small state. The interpreter applies it as it goes and translators apply
 * it ahead of time, so they count alike. `stall` statements, misalignment and wait states add to `step`'s cycles
 * and never change its state.
 */
export interface Pipeline {
  describe(definition: Definition, word: number): Timing;
  /** @param taken whether the instruction is a jump that is taken */
  step(state: number, timing: Timing, taken: boolean): Step;
  /** Accounts for all that `step` takes beyond `timing.cycles`. A cause may be listed with no cycles. */
  explain(state: number, timing: Timing, taken: boolean): Stall[];
  /** Every state in which the target of a jump can be reached, `DRAINED` first. */
  readonly statesAfterJump: readonly number[];
  /** The cycles from accepting an interrupt or exception to its vector; also what a system call costs. */
  readonly exceptionCycles: number;
}
