/** The counting half of a Xilinx timer. */
const WORD = 2 ** 32;

export const Tcsr = {
  capture: 0x1,
  down: 0x2,
  autoReload: 0x10,
  load: 0x20,
  interruptEnable: 0x40,
  run: 0x80,
  interruptFlag: 0x100,
  runBoth: 0x400,
  cascade: 0x800,
} as const;

export class Counter {
  tcsr = 0;
  tlr = 0;
  tcr = 0;
  /** It has just passed its end. The next tick reloads it, or without auto-reload it stays there. */
  rolledOver = false;

  has(bits: number): boolean {
    return (this.tcsr & bits) === bits;
  }
}

/** One counter, or two in cascade with the low word first. The first one's TCSR rules. */
export class Chain {
  readonly head: Counter;

  constructor(private readonly counters: readonly Counter[]) {
    this.head = counters[0];
  }

  advance(ticks: number): void {
    const { head } = this;
    if (!this.counts) return;
    if (head.has(Tcsr.capture)) {
      this.move(ticks);
      return;
    }
    let left = ticks;
    if (!head.rolledOver) {
      const toEnd = this.ticksToRollOver('tcr');
      this.move(Math.min(left, toEnd));
      if (left < toEnd) return;
      left -= toEnd;
      head.rolledOver = true;
      head.tcsr |= Tcsr.interruptFlag;
    }
    if (!head.has(Tcsr.autoReload)) return;
    if (left >= this.period) head.tcsr |= Tcsr.interruptFlag;
    const phase = left % this.period;
    if (phase === 0) return;
    for (const counter of this.counters) counter.tcr = counter.tlr;
    head.rolledOver = false;
    this.move(phase - 1);
  }

  /** Infinite unless an interrupt that is not yet asked for will be. */
  get ticksToInterrupt(): number {
    const { head } = this;
    const isArmed = this.counts && head.has(Tcsr.interruptEnable) && !head.has(Tcsr.interruptFlag);
    if (!isArmed || head.has(Tcsr.capture)) return Number.POSITIVE_INFINITY;
    if (!head.rolledOver) return this.ticksToRollOver('tcr');
    return head.has(Tcsr.autoReload) ? this.period : Number.POSITIVE_INFINITY;
  }

  private get counts(): boolean {
    return this.head.has(Tcsr.run) && !this.head.has(Tcsr.load);
  }

  /** The reload takes a tick of its own, hence the data sheet's TLR + 2. */
  private get period(): number {
    return this.ticksToRollOver('tlr') + 1;
  }

  private ticksToRollOver(from: 'tcr' | 'tlr'): number {
    const down = this.head.has(Tcsr.down);
    const distance = (counter: Counter): number => (down ? counter[from] : WORD - 1 - counter[from]);
    return this.counters.reduceRight((high, counter) => high * WORD + distance(counter), 0) + 1;
  }

  private move(ticks: number): void {
    let carry = this.head.has(Tcsr.down) ? -ticks : ticks;
    for (const counter of this.counters) {
      const sum = counter.tcr + carry;
      carry = Math.floor(sum / WORD);
      counter.tcr = sum - carry * WORD;
    }
  }
}
