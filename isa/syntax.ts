/**
 * Assembly syntax, in both directions, from a form's template. `{d}` is the field `d` in decimal; `{d:format}` uses
 * one of the formats below; `{s&b}` is one operand that fills two fields.
 */
import type { Form } from './definition.js';

export interface OperandFormat {
  show(field: number, address: number): string;
  /** @param isLabel whether the operand named an address, as opposed to giving a number */
  parse(value: number, address: number, isLabel: boolean): number;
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
    show: (words, address) => hex(address + 4 * words),
    parse: (value, address) => ((value - address) | 0) / 4,
  },
  /** A count of words from address 0. */
  absolute: { show: (words) => hex(4 * words), parse: (value) => (value | 0) / 4 },
  /** A count of bytes from this instruction, written as that count or as a label. */
  offset: { show: String, parse: (value, address, isLabel) => (isLabel ? (value - address) | 0 : value) },
  /** A ten-bit number that is stored with its halves exchanged. */
  halves: { show: (field) => String(exchangeHalves(field)), parse: exchangeHalves },
  /** A length from 1 to 32, where 32 is stored as 0. */
  length: { show: (field) => String(field || 32), parse: (value) => (value === 32 ? 0 : value) },
};

export interface Operand {
  readonly fields: readonly string[];
  readonly format: OperandFormat;
}

/** A template's literal text and operands, in order. */
export function templateParts(form: Form): Array<string | Operand> {
  return form.syntax.split(/[{}]/).map((part, index) => {
    if (index % 2 === 0) return part;
    const [fields, format] = part.split(':');
    return { fields: fields.split('&'), format: format ? FORMATS[format] : DECIMAL };
  });
}
