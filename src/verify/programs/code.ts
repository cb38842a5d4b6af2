import { assemble } from '../../../isa/assembler.js';
import { disassemble } from '../../../isa/disassembler.js';
import type { Isa } from '../../../isa/isa.js';
import { hex } from '../../../isa/syntax.js';

export interface Label {
  readonly name: string;
  /** Known once all the code has been written. */
  address: number;
}

interface Line {
  /** One statement of assembly, or a word. It is asked for once the labels are known. */
  content(): string | number;
  readonly remark: (() => string) | undefined;
  readonly isShown: boolean;
}

/** Code that is being written. Every line is one word, so addresses are known before contents are. */
export class Code {
  /** Whether the lines being written belong in the listing. */
  isShown = true;
  private readonly lines: Line[] = [];
  private readonly placed: Label[] = [];
  private labelCount = 0;
  private shownCount = 0;

  constructor(
    private readonly isa: Isa,
    readonly origin: number,
    private readonly omitted: readonly number[] = [],
  ) {}

  get here(): number {
    return this.origin + 4 * this.lines.length;
  }

  label(stem: string): Label {
    return { name: `${stem}${++this.labelCount}`, address: this.origin };
  }

  place(label: Label, address = this.here): void {
    label.address = address;
    this.placed.push(label);
  }

  word(content: () => number): void {
    this.add(content, undefined);
  }

  /** Text that depends on labels is given as a function. */
  text(source: string | (() => string), remark?: () => string): void {
    const statements = (): string[] => (typeof source === 'string' ? source : source()).split(';');
    statements().forEach((_, index, { length }) => {
      const content = (): string => statements()[index];
      this.add(content, index === length - 1 ? remark : undefined);
    });
  }

  assemble(): number[] {
    const source = this.lines.map((line, index) => {
      const content = line.content();
      return this.labelsAt(index) + (typeof content === 'string' ? content : `.word ${content >>> 0}`);
    });
    return assemble(this.isa, source.join('\n'), this.origin).words;
  }

  listing(words: readonly number[]): string[] {
    return this.lines.flatMap(({ isShown, remark }, index) => {
      if (!isShown) return [];
      const address = this.origin + 4 * index;
      const text = disassemble(this.isa, words[index], address).padEnd(32);
      return [`${text} # ${hex(address)}${remark ? `: ${remark()}` : ''}`];
    });
  }

  private add(content: Line['content'], remark: Line['remark']): void {
    const { isShown } = this;
    if (!isShown || !this.omitted.includes(this.shownCount++)) this.lines.push({ content, remark, isShown });
  }

  private labelsAt(index: number): string {
    const labels = this.placed.filter(({ address }) => address === this.origin + 4 * index);
    return labels.map(({ name }) => `${name}:;`).join('');
  }
}
