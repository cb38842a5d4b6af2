/**
 * Assembly syntax, in both directions, from a form's template. `{d}` is the field `d` in decimal; `{d:format}` uses
 * one of the formats below; `{s&b}` is one operand that fills two fields, each in a format of its own.
 */
import type { Form } from './definition.js';

/** An instruction's address, and at least those of its fields that are written after the operand. */
export interface Context {
  readonly address: number;
  readonly fields: Readonly<Record<string, number>>;
}

export interface OperandFormat {
  show(field: number, context: Context): string;
  /** @param isLabel whether the operand named an address, as opposed to giving a number */
  parse(value: number, context: Context, isLabel: boolean): number;
}

export function hex(value: number, digits = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, '0')}`;
}

function exchangeHalves(value: number): number {
  return value < 0 || value > 1023 ? value : ((value & 31) << 5) | (value >> 5);
}

const DECIMAL: OperandFormat = { show: String, parse: (value) => value };

const FORMATS: Readonly<Record<string, OperandFormat>> = {
  /** A count of words from this instruction, written as the address that it leads to. */
  target: {
    show: (words, { address }) => hex(address + 4 * words),
    parse: (value, { address }) => ((value - address) | 0) / 4,
  },
  /** A count of words from address 0. */
  absolute: { show: (words) => hex(4 * words), parse: (value) => (value | 0) / 4 },
  /** A count of bytes from this instruction, written as that count or as a label. */
  offset: { show: String, parse: (value, { address }, isLabel) => (isLabel ? (value - address) | 0 : value) },
  /** A ten-bit number that is stored with its halves exchanged. */
  halves: { show: (field) => String(exchangeHalves(field)), parse: exchangeHalves },
  /** A length from 1 to 32, where 32 is stored as 0. */
  length: { show: (field) => String(field || 32), parse: (value) => (value === 32 ? 0 : value || Number.NaN) },
  /** The number of a bit, written as how far it is from bit 31. */
  fromEnd: { show: (field) => String(31 - field), parse: (value) => 31 - value },
  /** A rotation to the left, written as the one to the right that does the same. */
  negated: { show: (field) => String(-field & 31), parse: (value) => -value & 31 },
  /** The last bit of a run that starts at the field `first`, written as the run's length. */
  width: {
    show: (last, { fields }) => String(last - fields.first + 1),
    parse: (width, { fields }) => fields.first + width - 1,
  },
};

/** The fields that one operand fills. */
export type Operand = ReadonlyArray<{ readonly field: string; readonly format: OperandFormat }>;

/** A template's literal text and operands, in order. */
export function templateParts(form: Form): Array<string | Operand> {
  return form.syntax.split(/[{}]/).map((part, index) => {
    if (index % 2 === 0) return part;
    return part.split('&').map((item) => {
      const [field, format] = item.split(':');
      return { field, format: format ? FORMATS[format] : DECIMAL };
    });
  });
}
