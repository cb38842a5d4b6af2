/** Solves an instruction's IR for the registers or immediate that send its access or jump to a chosen address. */
import { encode, fieldNumbers, fits } from '../../../isa/encoding.js';
import { evaluate } from '../../../isa/ir/evaluate.js';
import type { Statement } from '../../../isa/ir/statement.js';
import { isConstant, type Value } from '../../../isa/ir/value.js';
import type { Isa } from '../../../isa/isa.js';
import { isJump, setsPrefix } from '../../../translators/bundle.js';
import { flatten, isAccess, meaningOf, nodesIn, roleOf, takesPrefix } from './traits.js';

/** Large and round, so that masks and swaps of the low bits do not disturb a slope measured with it. */
const PROBE = 64;
/** What the registers that are not solved for get, as an index would. */
const INDEX = 8;

/** An instruction with its prefix, if it has one. */
export class Prefixed {
  readonly prefix: number | undefined;

  constructor(
    private readonly isa: Isa,
    readonly word: number,
    prefix: number | undefined,
  ) {
    const definition = isa.decoder.decode(word);
    this.prefix = definition && takesPrefix(definition) ? prefix : undefined;
  }

  get words(): number[] {
    const encoding = this.prefix === undefined ? undefined : this.isa.definitions.find(isPrefix)?.encoding;
    return encoding ? [encode(encoding, { [encoding.fields[0].name]: this.prefix ?? 0 }), this.word] : [this.word];
  }

  /** @param start the address of its first word */
  meaning(start = 0): Statement[] {
    const { words } = this;
    const written = words.length > 1 ? meaningOf(this.isa, words[0]).find(setsPrefix) : undefined;
    const prefix = written?.op === 'write' && isConstant(written.value) ? written.value : 0;
    return meaningOf(this.isa, this.word, start + 4 * (words.length - 1), prefix);
  }

  /** The address of its jump or its first access, if it has either. */
  destination(start = 0): Value | undefined {
    const statements = flatten(this.meaning(start));
    return statements.find(isJump)?.target ?? statements.find(isAccess)?.address;
  }

  /** The slots that its destination is computed from. */
  get pointers(): number[] {
    const nodes = nodesIn([this.destination() ?? 0]);
    return [...new Set(nodes.flatMap((node) => (node.op === 'read' && isConstant(node.slot) ? [node.slot] : [])))];
  }

  /** A value for each of the `pointers`. The first does the aiming. */
  pointerValues(start: number, wanted: number): number[] {
    const [first, ...others] = this.pointers;
    const destination = this.destination(start) ?? 0;
    const reached = (value: number): number =>
      evaluate(destination, (leaf) => {
        if (leaf.op !== 'read') return 0;
        return leaf.slot === first ? value : INDEX;
      });
    const slope = ((reached(PROBE) - reached(0)) | 0) / PROBE || 1;
    return [(((wanted - reached(0)) >>> 0) / slope) | 0, ...others.map(() => INDEX)];
  }

  /** The same instruction, with the immediate that leads to an address; or nothing, if none reaches it. */
  aimedAt(start: number, wanted: number): Prefixed | undefined {
    const encoding = this.isa.decoder.decode(this.word)?.encoding;
    const field = encoding?.fields.toSorted((a, b) => b.width - a.width)[0];
    if (!encoding || !field || field.width <= 5) return undefined;
    const withImmediate = (value: number): Prefixed => {
      const low = this.prefix === undefined ? value : (value << 16) >> 16;
      const word = encode(encoding, { ...fieldNumbers(encoding, this.word), [field.name]: low });
      return new Prefixed(this.isa, word, this.prefix === undefined ? undefined : value >> 16);
    };
    const reached = (value: number): number => evaluate(withImmediate(value).destination(start) ?? 0, () => 0);
    const value = ((wanted - reached(0)) | 0) / (((reached(PROBE) - reached(0)) | 0) / PROBE);
    return this.prefix !== undefined || fits(field, value) ? withImmediate(value) : undefined;
  }
}

const prefixes = new WeakMap<object, boolean>();

function isPrefix(definition: Isa['definitions'][number]): boolean {
  if (!prefixes.has(definition)) prefixes.set(definition, roleOf(definition) === 'prefix');
  return prefixes.get(definition) === true;
}
