import type { Form } from './definition.js';

function countBits(mask: number): number {
  let count = 0;
  for (let rest = mask; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Finds the form of a word. Where several match, the one that fixes the most bits wins. */
export class Decoder<F extends Form> {
  private readonly byOpcode: Array<F[] | undefined> = [];

  constructor(private readonly forms: readonly F[]) {}

  decode(word: number): F | undefined {
    for (const form of this.candidates(word >>> 26)) {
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
}
