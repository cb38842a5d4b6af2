import { disassemble } from '../../../isa/disassembler.js';
import type { Stall, Timing } from '../../../isa/pipeline.js';
import { FIRST_ISA_SLOT, GENERAL_REGISTERS, type Register, type State } from '../../../isa/state.js';
import { hex } from '../../../isa/syntax.js';
import type { Guest } from '../../engine/guest.js';
import type { MemoryAccess, Observer, RetiredInstruction } from '../../engine/observer.js';

const Width = { cycle: 10, address: 10, symbol: 24, instruction: 28 } as const;
const MOST_CACHED = 50_000;

function columns(address: string, symbol: string, instruction: string): string {
  return `${address.padEnd(Width.address)}  ${symbol.padEnd(Width.symbol)}  ${instruction.padEnd(Width.instruction)}`;
}

export const HEADING = `#${'cycle'.padStart(Width.cycle - 1)}  ${columns('address', 'symbol', 'instruction')}  changes  ; stalls`;

/** What is the same every time that an instruction runs. */
interface Listing {
  readonly word: number;
  readonly text: string;
  readonly timing: Timing | undefined;
  readonly fetchWaitStates: number;
}

/** Turns what a guest does into lines of text: one for each instruction, interrupt and wait. */
export class TraceLines implements Observer {
  private readonly listings = new Map<number, Listing>();
  private readonly special: readonly Register[];
  /** The state, the PC and the count of cycles that the last line left. */
  private readonly known: State;
  private pc: number;
  private cycles: number;
  private accesses: MemoryAccess[] = [];

  constructor(
    private readonly guest: Guest,
    private readonly emit: (line: string) => void,
  ) {
    this.special = guest.core.isa.layout.registers.slice(GENERAL_REGISTERS).filter(({ name }) => name !== 'pc');
    this.known = guest.processor.state.slice();
    this.pc = guest.processor.pc;
    this.cycles = guest.cycles;
  }

  /** Cycles that passed between two instructions went on waiting, on entering an interrupt, or on both. */
  beforeInstruction(address: number): void {
    const { cycles, core } = this.guest;
    this.accesses = [];
    if (cycles === this.cycles) return;
    const entry = address === this.pc ? 0 : core.pipeline.exceptionCycles;
    const waited = cycles - this.cycles - entry;
    if (waited > 0) this.line(this.cycles, columns('', '', '(asleep)'), '', [{ cause: 'waiting', cycles: waited }]);
    if (entry > 0) {
      const stalls = [{ cause: 'entering the vector', cycles: entry }];
      this.line(cycles - entry, columns('', '', '(interrupt)'), this.registerChanges(), stalls);
    }
    this.pc = address;
    this.cycles = cycles;
  }

  memoryAccess(access: MemoryAccess): void {
    this.accesses.push(access);
  }

  afterInstruction(retired: RetiredInstruction): void {
    const listing = this.listingOf(retired);
    let changes = this.registerChanges();
    for (const { kind, address, value, size } of this.accesses) {
      if (kind === 'store') changes += ` [${hex(address)}]=${hex(value, 2 * size)}`;
    }
    this.line(retired.startCycle, listing.text, changes, this.stallsOf(retired, listing));
    this.pc = this.guest.processor.pc;
    this.cycles = this.guest.cycles;
  }

  private line(cycle: number, text: string, changes: string, stalls: readonly Stall[]): void {
    let causes = '';
    for (const { cause, cycles } of stalls) if (cycles > 0) causes += `${causes ? ',' : '  ;'} +${cycles} ${cause}`;
    const rest = changes || causes ? `${text} ${changes}${causes}` : text.trimEnd();
    this.emit(`${String(cycle).padStart(Width.cycle)}  ${rest}`);
  }

  private listingOf({ address, word }: RetiredInstruction): Listing {
    const cached = this.listings.get(address);
    if (cached?.word === word) return cached;
    const { core, symbols, memory } = this.guest;
    const definition = core.isa.decoder.decode(word);
    const listing = {
      word,
      text: columns(hex(address), symbols.describe(address) ?? '-', disassemble(core.isa, word, address)),
      timing: definition && core.pipeline.describe(definition, word),
      fetchWaitStates: memory.bankAt(address)?.waitStates ?? 0,
    };
    if (this.listings.size >= MOST_CACHED) this.listings.clear();
    this.listings.set(address, listing);
    return listing;
  }

  private registerChanges(): string {
    const { known } = this;
    const { state } = this.guest.processor;
    let changes = '';
    for (let slot = 0; slot < GENERAL_REGISTERS; slot++) {
      if (state[slot] !== known[slot]) changes += ` r${slot}=${hex(state[slot])}`;
    }
    let slot = FIRST_ISA_SLOT;
    while (slot < state.length && state[slot] === known[slot]) slot++;
    for (const { name, read } of slot < state.length ? this.special : []) {
      const value = read(state);
      if (value !== read(known)) changes += ` ${name}=${hex(value)}`;
    }
    known.set(state);
    return changes;
  }

  /** Accounts for every cycle of an instruction after its first. */
  private stallsOf(retired: RetiredInstruction, { timing, fetchWaitStates }: Listing): Stall[] {
    const { cycles, trap, pipelineState, taken } = retired;
    if (cycles === 1) return [];
    if (trap || !timing)
      return [{ cause: trap === 'systemCall' ? 'system call' : `exception (${trap})`, cycles: cycles - 1 }];

    const { core, memory } = this.guest;
    let waitStates = fetchWaitStates;
    let misalignment = 0;
    for (const { address, size } of this.accesses) {
      waitStates += (memory.bankAt(address) ?? memory.deviceAt(address))?.waitStates ?? 0;
      if (address % size !== 0) misalignment += core.unalignedCycles(address, size);
    }
    const stalls = [
      ...core.pipeline.explain(pipelineState, timing, taken),
      { cause: 'wait states', cycles: waitStates },
    ];
    const rest = stalls.reduce((left, stall) => left - stall.cycles, cycles - 1);
    const unaligned = Math.min(misalignment, rest - (timing.cycles - 1));
    return [
      ...stalls,
      { cause: 'unaligned access', cycles: unaligned },
      { cause: 'long operation', cycles: rest - unaligned },
    ];
  }
}
