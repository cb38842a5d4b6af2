import type { Form } from './definition.js';

/** The primary opcode, and the low bits, where an opcode that has many forms tells them apart. */
const OPCODE_BITS = 0xfc0007ff;
const FEW_FORMS = 16;

function countBits(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Finds the form of a word. Where several match, the one that fixes the most bits wins. */
export class Decoder<F extends Form> {
  private readonly byOpcode: Array<F[] | undefined> = [];
  private readonly byBothOpcodes = new Map<number, F[]>();

  constructor(private readonly forms: readonly F[]) {}

  decode(word: number): F | undefined {
    for (const form of this.closeCandidates(word)) {
      const { mask, match } = form.encoding;
      if ((word & mask) === match) return form;
    }
    return undefined;
  }

  /** The forms with a primary opcode, most specific first. Every pattern begins with one, as `N=6`. */
  candidates(opcode: number): readonly F[] {
    let forms = this.byOpcode[opcode];
    if (!forms) {
      const start = `${opcode}=6 `;
      const ranked = this.forms
        .filter((form) => form.pattern.startsWith(start))
        .map((form) => ({ form, fixedBits: countBits(form.encoding.mask) }));
      forms = ranked.sort((a, b) => b.fixedBits - a.fixedBits).map(({ form }) => form);
      this.byOpcode[opcode] = forms;
    }
    return forms;
  }

  private closeCandidates(word: number): readonly F[] {
    const all = this.candidates(word >>> 26);
    if (all.length <= FEW_FORMS) return all;
    const key = word & OPCODE_BITS;
    let forms = this.byBothOpcodes.get(key);
    if (!forms) {
      forms = all.filter(({ encoding }) => ((key ^ encoding.match) & encoding.mask & OPCODE_BITS) === 0);
      this.byBothOpcodes.set(key, forms);
    }
    return forms;
  }
}
