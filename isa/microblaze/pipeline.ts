import type { Definition } from '../definition.js';
import { DRAINED, type Pipeline, type Stall, type Step, type Timing } from '../pipeline.js';
import { GENERAL_REGISTERS } from '../state.js';
import { registerMask, usageOf } from '../usage.js';
import type { TimingClass } from './cpu.js';

interface ClassTiming {
  readonly fiveStage: number;
  readonly threeStage: number;
  /** How long a five-stage core stalls the next instruction, if that uses the result. */
  readonly resultDelay?: number;
  /** What being taken adds to a branch. */
  readonly takenExtra?: number;
}

/** `docs/timing.md` has the source of each figure. */
const CLASSES: Readonly<Record<TimingClass, ClassTiming>> = {
  alu: { fiveStage: 1, threeStage: 1 },
  barrel: { fiveStage: 1, threeStage: 2, resultDelay: 1 },
  multiply: { fiveStage: 1, threeStage: 3, resultDelay: 2 },
  divide: { fiveStage: 32, threeStage: 34, resultDelay: 1 },
  load: { fiveStage: 1, threeStage: 2, resultDelay: 2 },
  store: { fiveStage: 1, threeStage: 2 },
  branch: { fiveStage: 1, threeStage: 1, takenExtra: 2 },
  delayedBranch: { fiveStage: 1, threeStage: 1, takenExtra: 1 },
  cache: { fiveStage: 2, threeStage: 2 },
  floatAdd: { fiveStage: 4, threeStage: 6, resultDelay: 2 },
  floatDivide: { fiveStage: 28, threeStage: 30, resultDelay: 2 },
  floatRoot: { fiveStage: 27, threeStage: 29, resultDelay: 2 },
  floatCompare: { fiveStage: 1, threeStage: 3, resultDelay: 2 },
  toFloat: { fiveStage: 5, threeStage: 7, resultDelay: 2 },
  toInteger: { fiveStage: 4, threeStage: 6, resultDelay: 2 },
};

interface MicroBlazeTiming extends Timing {
  /** A bit for each register read. */
  readonly reads: number;
  readonly result: number;
  readonly resultDelay: number;
  readonly takenExtra: number;
  readonly hasDelaySlot: boolean;
}

// The state holds the results still on their way, by register number; r0, which is never late, stands for none.
// Bits 0-4: one cycle late. Bits 5-9: also one cycle late. Bits 10-14: two cycles late.
const SECOND = 5;
const TWO_LATE = 10;
/** The next instruction fills the delay slot of a taken branch, so a bubble follows it. */
const BUBBLE_FOLLOWS = 1 << 15;

function stallCycles(state: number, reads: number): number {
  if ((reads >>> ((state >>> TWO_LATE) & 31)) & 1) return 2;
  return ((reads >>> (state & 31)) | (reads >>> ((state >>> SECOND) & 31))) & 1;
}

export class MicroBlazePipeline implements Pipeline {
  readonly exceptionCycles = 3;
  readonly statesAfterJump: readonly number[];

  constructor(private readonly stages: 3 | 5) {
    this.statesAfterJump = stages === 3 ? [DRAINED] : Array.from({ length: GENERAL_REGISTERS }, (_, late) => late);
  }

  describe(definition: Definition, word: number): MicroBlazeTiming {
    const timingClass = definition.timingClass as TimingClass;
    const { fiveStage, threeStage, resultDelay = 0, takenExtra = 0 } = CLASSES[timingClass];
    const cycles = this.stages === 5 ? fiveStage : threeStage;
    const { reads, writes } = usageOf(definition, word);
    return {
      // A division by zero ends after one cycle, so the rest of a division is its `stall`.
      cycles: timingClass === 'divide' ? 1 : cycles,
      cyclesPerUnit: cycles - 1,
      reads: registerMask(reads) & ~1,
      result: writes.find((slot) => slot < GENERAL_REGISTERS) ?? 0,
      resultDelay,
      takenExtra,
      hasDelaySlot: timingClass === 'delayedBranch',
    };
  }

  step(state: number, timing: MicroBlazeTiming, taken: boolean): Step {
    const own = timing.cycles + (taken ? timing.takenExtra : 0);
    if (this.stages === 3) return { cycles: own, state: DRAINED };

    const cycles = stallCycles(state, timing.reads) + own;
    if (taken) return { cycles, state: timing.hasDelaySlot ? BUBBLE_FOLLOWS : DRAINED };

    const earlier = (state >>> TWO_LATE) & 31;
    const stillLate = cycles === 1 && timing.cyclesPerUnit === 0 && earlier !== timing.result ? earlier : 0;
    const delay = state & BUBBLE_FOLLOWS ? timing.resultDelay - 1 : timing.resultDelay;
    if (delay === 2) return { cycles, state: (stillLate << SECOND) | (timing.result << TWO_LATE) };
    return { cycles, state: (stillLate << SECOND) | (delay === 1 ? timing.result : 0) };
  }

  explain(state: number, timing: MicroBlazeTiming, taken: boolean): Stall[] {
    const late = [TWO_LATE, 0, SECOND].map((position) => (state >>> position) & 31);
    const awaited = late.find((register) => (timing.reads >>> register) & 1);
    return [
      { cause: `waits for r${awaited}`, cycles: stallCycles(state, timing.reads) },
      { cause: 'taken branch', cycles: taken ? timing.takenExtra : 0 },
    ];
  }
}
