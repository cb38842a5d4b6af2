/** Code that gets control from one place in a region to a block, through WebAssembly's structured control flow. */
import type { CodeWriter, Label } from '../binary/code-writer.js';
import { Op } from '../binary/opcodes.js';
import { type Block, type Loop, type Slots, sideEntrance } from '../block.js';
import { ENTERING, Scratch, slotAddress } from '../linkage.js';
import { slotsIn } from '../uses.js';
import { emitCounterChange } from './accounting.js';
import type { Locals } from './locals.js';

/** Up to this many ways to go, comparisons beat a table. */
const FEW_CASES = 3;

export interface Case {
  readonly keys: readonly number[];
  /** It must branch away. */
  emit(): void;
}

export class Routes {
  /** The label that leads to each block from the code before it, and to each loop's header from inside. */
  readonly forwards = new Map<Block, Label>();
  readonly backwards = new Map<Block, Label>();
  /** The blocks that are reached by number, in order: the entries, and the targets of jumps into a loop. */
  readonly numbered: readonly Block[];
  private readonly numbers: ReadonlyMap<Block, number>;

  constructor(
    private readonly code: CodeWriter,
    private readonly locals: Locals,
    ordered: readonly Block[],
  ) {
    const sideways = new Set(ordered.flatMap((block) => block.successors.filter((next) => sideEntrance(block, next))));
    this.numbered = ordered.filter((block) => (block.isEntry && block.returnsTo === 0) || sideways.has(block));
    this.numbers = new Map(this.numbered.map((block, index) => [block, index]));
  }

  numberOf(block: Block): number {
    return this.numbers.get(block) as number;
  }

  /** @param resident the slots that are in locals now */
  go(from: Block | undefined, to: Block, resident: Slots): void {
    const entrance = sideEntrance(from, to);
    if (entrance) {
      this.code.storeConstant(Scratch.entry, this.numberOf(to));
      emitCounterChange(this.code, -ENTERING);
    }
    this.branch(from, entrance?.header ?? to, resident);
  }

  /**
   * Goes on towards the block whose number is in `Scratch.entry`, while the counter says `ENTERING`: from a loop's
   * header, or with no loop from the start of the function.
   */
  passOn(loop: Loop | undefined): void {
    const from = loop?.header;
    const byStop = new Map<Block | Loop, number[]>();
    for (const block of this.numbered) {
      if (loop && (!loop.holds(block) || block === from)) continue;
      const stop = sideEntrance(from, block) ?? block;
      byStop.set(stop, [...(byStop.get(stop) ?? []), this.numberOf(block)]);
    }
    const cases = [...byStop].map(([stop, keys]) => ({
      keys,
      emit: (): void => {
        if (!('header' in stop)) emitCounterChange(this.code, ENTERING);
        this.branch(from, 'header' in stop ? stop.header : stop, 0n);
      },
    }));
    this.choose(() => this.code.loadFrom(Scratch.entry), cases.slice(1), cases[0].emit);
  }

  isEnteredSideways(loop: Loop): boolean {
    return this.numbered.some((block) => block !== loop.header && loop.holds(block));
  }

  /** Goes to the case that has the number that `key` pushes. */
  choose(key: () => void, cases: readonly Case[], otherwise: () => void): void {
    const { code } = this;
    const keys = cases.flatMap((each) => each.keys);
    if (keys.length < FEW_CASES) {
      this.compareEach(key, cases);
      otherwise();
      return;
    }
    const least = Math.min(...keys);
    const fallback = code.open(Op.block);
    const labels = new Array<Label>(Math.max(...keys) - least + 1).fill(fallback);
    for (const each of cases) {
      const label = code.open(Op.block);
      for (const wanted of each.keys) labels[wanted - least] = label;
    }
    key();
    code.constant(least);
    code.byte(Op.sub);
    code.branchTable(labels, fallback);
    for (const each of cases.toReversed()) {
      code.close();
      each.emit();
    }
    code.close();
    otherwise();
  }

  /** The same by one comparison after another, falling through if no case has the number. */
  compareEach(key: () => void, cases: readonly Case[]): void {
    const { code } = this;
    for (const each of cases) {
      for (const wanted of each.keys) {
        key();
        code.constant(wanted);
        code.byte(Op.eq);
        code.open(Op.if);
        each.emit();
        code.close();
      }
    }
  }

  private branch(from: Block | undefined, to: Block, resident: Slots): void {
    for (const slot of slotsIn(to.residentIn & ~resident)) {
      this.code.loadFrom(slotAddress(slot));
      this.code.indexed(Op.set, this.locals.copyOf(slot));
    }
    const labels = from && to.order <= from.order ? this.backwards : this.forwards;
    this.code.branch(Op.br, labels.get(to) as Label);
  }
}
