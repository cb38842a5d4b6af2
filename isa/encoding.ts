import { and, sar, shl, shr } from './ir/operations.js';
import { isConstant, type Value } from './ir/value.js';

export interface Field {
  readonly name: string;
  readonly shift: number;
  readonly width: number;
  readonly signed: boolean;
}

/**
 * An instruction's bits as a manual draws them, most significant first. A pattern is a row of: fixed bits (`0110`,
 * with `-` for a bit that is ignored), a fixed number (`266=10`), a field (`d:5`) or a signed field (`imm:s16`).
 */
export interface Encoding {
  readonly mask: number;
  readonly match: number;
  readonly fields: readonly Field[];
}

export function parseEncoding(pattern: string): Encoding {
  const fields: Field[] = [];
  let mask = 0;
  let match = 0;
  let shift = 32;
  for (const part of pattern.split(' ')) {
    const colon = part.indexOf(':');
    const equals = part.indexOf('=');
    if (colon > 0) {
      const signed = part[colon + 1] === 's';
      const width = Number(part.slice(signed ? colon + 2 : colon + 1));
      shift -= width;
      fields.push({ name: part.slice(0, colon), shift, width, signed });
    } else if (equals > 0) {
      const width = Number(part.slice(equals + 1));
      shift -= width;
      mask |= (2 ** width - 1) << shift;
      match |= Number(part.slice(0, equals)) << shift;
    } else {
      for (const digit of part) {
        shift--;
        if (digit !== '-') mask |= 1 << shift;
        if (digit === '1') match |= 1 << shift;
      }
    }
  }
  if (shift !== 0) throw new Error(`the pattern "${pattern}" has ${32 - shift} bits`);
  return { mask, match, fields };
}

/** A field of a word that may not be known yet. */
export function fieldValue({ shift, width, signed }: Field, word: Value): Value {
  if (!isConstant(word))
    return signed ? sar(shl(word, 32 - shift - width), 32 - width) : and(shr(word, shift), 2 ** width - 1);
  const topAligned = word << (32 - shift - width);
  return signed ? topAligned >> (32 - width) : topAligned >>> (32 - width);
}

export function fieldNumbers(encoding: Encoding, word: number): Record<string, number> {
  const numbers: Record<string, number> = {};
  for (const field of encoding.fields) numbers[field.name] = fieldValue(field, word) as number;
  return numbers;
}

export function fits({ width, signed }: Field, value: number): boolean {
  const least = signed ? -(2 ** (width - 1)) : 0;
  return Number.isInteger(value) && value >= least && value < least + 2 ** width;
}

/** Builds an instruction word. Fields that are not given are zero. */
export function encode(encoding: Encoding, numbers: Readonly<Record<string, number>>): number {
  let word = encoding.match;
  for (const field of encoding.fields) {
    const value = numbers[field.name] ?? 0;
    if (!fits(field, value)) throw new RangeError(`${value} does not fit the ${field.width}-bit field ${field.name}`);
    word |= (value & (2 ** field.width - 1)) << field.shift;
  }
  return word;
}
