/** The interpreter's decoder: tables on the bits that tell encodings apart, then a check of the bits that are left. */
import type { Definition } from '../../../isa/definition.js';
import { add, and, eq, shl, shr } from '../../../isa/ir/operations.js';
import type { Value } from '../../../isa/ir/value.js';
import type { Isa } from '../../../isa/isa.js';
import { type Label, type Routine, type RoutineBuilder, routine } from '../lowering/routine.js';
import { Own } from '../slots.js';
import { Interpreting } from './labels.js';

const OPCODE = { shift: 26, width: 6 } as const;
const WIDEST_INDEX = 11;
/** No more encodings than this are simply tried in turn. */
const LONGEST_CHAIN = 3;

interface Bits {
  readonly shift: number;
  readonly width: number;
}

function maskOf({ shift, width }: Bits): number {
  return (2 ** width - 1) << shift;
}

function matching(candidates: readonly Definition[], bits: Bits, index: number): Definition[] {
  const [looked, value] = [maskOf(bits), index << bits.shift];
  return candidates.filter(({ encoding }) => ((encoding.match ^ value) & encoding.mask & looked) === 0);
}

/** The run of bits that splits the candidates into most groups, judging by the bits that all of them fix. */
function mostTelling(candidates: readonly Definition[], decided: number): Bits | undefined {
  const fixedByAll = candidates.reduce((mask, { encoding }) => mask & encoding.mask, ~decided);
  const fixedBySome = candidates.reduce((mask, { encoding }) => mask | encoding.mask, 0) & ~decided;
  const { match: reference } = candidates[0].encoding;
  for (const fixed of [fixedByAll, fixedBySome]) {
    const differing = candidates.reduce((bits, { encoding }) => bits | (encoding.match ^ reference), 0) & fixed;
    if (differing === 0) continue;
    const shift = 31 - Math.clz32(differing & -differing);
    const reached = (differing >>> shift) & (2 ** WIDEST_INDEX - 1);
    return { shift, width: 32 - Math.clz32(reached) };
  }
  return undefined;
}

export class DecoderBuilder {
  readonly routines: Routine[] = [];
  /** The entries of all its tables, which lie one after the other. */
  readonly entries: Label[] = [];
  /** Where each routine that ends in a table can go. */
  readonly choices = new Map<Label, ReadonlySet<Label>>();
  private readonly made = new Map<string, Label>();

  constructor(
    private readonly isa: Isa,
    private readonly tablesAddress: number,
    private readonly handlerOf: (definition: Definition) => Label,
  ) {}

  /** Ends the routine `from` with a jump on the primary opcode of `word`. */
  dispatch(from: Label, out: RoutineBuilder, word: Value): void {
    this.jumpThroughTable(from, out, word, OPCODE, (opcode) =>
      this.among(this.isa.decoder.candidates(opcode), maskOf(OPCODE)),
    );
  }

  private jumpThroughTable(
    from: Label,
    out: RoutineBuilder,
    word: Value,
    bits: Bits,
    choose: (index: number) => Label,
  ): void {
    const labels = Array.from({ length: 2 ** bits.width }, (_, index) => choose(index));
    const table = this.tablesAddress + 4 * this.entries.length;
    this.entries.push(...labels);
    this.choices.set(from, new Set(labels));
    const index = shl(and(shr(word, bits.shift), 2 ** bits.width - 1), 2);
    out.exitIf(1, { computed: out.loadTable(add(index, table)) });
  }

  /** @param candidates most specific first */
  private among(candidates: readonly Definition[], decided: number): Label {
    if (candidates.every((definition) => this.handlerOf(definition) === Interpreting.trap)) return Interpreting.trap;
    if ((candidates[0].encoding.mask & ~decided) === 0) return this.handlerOf(candidates[0]);
    const key = `${decided} ${candidates.map(({ pattern }) => pattern).join()}`;
    let label = this.made.get(key);
    if (label === undefined) {
      label = `decode_${this.made.size}`;
      this.made.set(key, label);
      this.routines.push(this.decoder(label, candidates, decided));
    }
    return label;
  }

  private decoder(label: Label, candidates: readonly Definition[], decided: number): Routine {
    const bits = candidates.length > LONGEST_CHAIN ? mostTelling(candidates, decided) : undefined;
    return routine(label, (out) => {
      const word = out.get(Own.word);
      if (bits) {
        const choose = (index: number): Label => this.among(matching(candidates, bits, index), decided | maskOf(bits));
        this.jumpThroughTable(label, out, word, bits, choose);
        return;
      }
      for (const definition of candidates) {
        const left = definition.encoding.mask & ~decided;
        out.exitIf(eq(and(word, left), definition.encoding.match & left), { label: this.handlerOf(definition) });
        if (left === 0) return;
      }
      out.goTo(Interpreting.trap);
    });
  }
}
