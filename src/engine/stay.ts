/** One stay in translated code: regions run on the lent state, and their counts come back. */
import { Slot } from '../../isa/state.js';
import { packConditions, unpackConditions } from '../../translators/wasm/conditions.js';
import { EXITS_PER_REGION, type Exit } from '../../translators/wasm/emit/function.js';
import {
  CYCLE,
  CYCLE_BITS,
  LOG_RECORD_SIZE,
  LOG_ROLES,
  LONGEST_STAY,
  Scratch,
} from '../../translators/wasm/linkage.js';
import type { Processor } from './processor.js';
import type { TranslatedEntry } from './site.js';
import type { TransferListener } from './transfers.js';
import type { Region, TranslationCache } from './translation-cache.js';

/** A transfer takes at least a cycle, so a stay this short cannot overflow the log. */
const LONGEST_LOGGED_STAY = 2 ** 15;
const LOG_SIZE = (LONGEST_LOGGED_STAY + 1) * LOG_RECORD_SIZE;
const NO_EXIT = 0;

function counterAt(words: Int32Array, address: number): number {
  return words[address / 4 + 1] * 2 ** 32 + (words[address / 4] >>> 0);
}

export class Stay {
  /** How the last stay ended. With no exit, it jumped to an address that has no translation. */
  exit: Exit | undefined;
  region: Region | undefined;
  private log = 0;

  constructor(
    private readonly processor: Processor,
    private readonly cache: TranslationCache,
  ) {}

  /** If the last stay ended at an indirect jump that had never gone there before, the last word of its bundle. */
  get surprisedJump(): number | undefined {
    const { words, state } = this.processor.memory.arena;
    return words[Scratch.jumpTarget / 4] === state[Slot.pc] ? words[Scratch.jumpSource / 4] : undefined;
  }

  /** Gives how many instructions it ran. */
  run({ region, entry }: TranslatedEntry, mostCycles: number): number {
    const { processor } = this;
    const { transferListener: listener } = processor;
    const { arena } = processor.memory;
    const { orderings } = processor.core.isa.layout;
    const budget = Math.min(mostCycles, listener ? Math.max(LONGEST_LOGGED_STAY, entry.reach) : LONGEST_STAY);
    if (listener) this.log ||= arena.allocate(LOG_SIZE);
    const { words, state } = arena;

    packConditions(state, orderings);
    words[Scratch.exit / 4] = NO_EXIT;
    words[Scratch.logEnd / 4] = this.log;
    const pc = this.cache.dispatch(budget, entry.argument, region.tableIndex);
    unpackConditions(state, orderings);

    const number = words[Scratch.exit / 4];
    this.region = this.cache.regions[(number / EXITS_PER_REGION) | 0];
    const exit = this.region?.exits[number % EXITS_PER_REGION];
    this.exit = exit;
    state[Slot.pc] = exit ? exit.address : pc;
    if (exit?.pipelineState !== undefined) state[Slot.pipeline] = exit.pipelineState;
    const counter = counterAt(words, Scratch.counter) + (exit ? exit.owedInstructions - exit.owedCycles * CYCLE : 0);
    const cyclesLeft = Math.floor(counter / CYCLE);
    const instructions = (counter - cyclesLeft * CYCLE) | 0;
    const deadline = listener ? processor.cycles + budget : 0;
    processor.meter.cyclesLeft -= (budget - cyclesLeft) | 0;
    processor.meter.instructionsLeft -= instructions;
    if (listener) this.report(listener, words, deadline);
    return instructions;
  }

  release(): void {
    if (this.log !== 0) this.processor.memory.arena.free(this.log, LOG_SIZE);
  }

  private report(listener: TransferListener, words: Int32Array, deadline: number): void {
    const end = words[Scratch.logEnd / 4];
    let lastEntry = -1;
    for (let at = this.log >> 2; at < end >> 2; at += LOG_RECORD_SIZE >> 2) {
      const target = words[at + 2] >>> 0;
      const origin = words[at + 3];
      const role = LOG_ROLES[origin & 3];
      if (role === 'jump' && target !== lastEntry) {
        if (!listener.entries.has(target)) continue;
        lastEntry = target;
      }
      // This loop sets the cost of a profile, so it keeps to 32-bit arithmetic.
      const cyclesLeft = (words[at + 1] << (32 - CYCLE_BITS)) | (words[at] >>> CYCLE_BITS);
      listener.transfer(role, target, (origin & ~3) >>> 0, deadline - cyclesLeft);
    }
  }
}
