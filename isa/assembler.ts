/**
 * A small assembler for tests and scripts. A line holds an optional `label:`, then an instruction or `.word`, then
 * an optional comment after `#` or `//`; `;` also ends a line. An operand is a sum of numbers, labels and `.`, which
 * `@h`, `@ha` or `@l` may follow.
 */
import type { Form } from './definition.js';
import { encode, type Field } from './encoding.js';
import type { Isa } from './isa.js';
import { type Operand, templateParts } from './syntax.js';

export class AssemblyError extends Error {}

export interface Assembly {
  readonly words: number[];
  readonly labels: ReadonlyMap<string, number>;
}

interface Line {
  readonly number: number;
  readonly address: number;
  readonly text: string;
}

interface Place {
  readonly address: number;
  readonly labels: ReadonlyMap<string, number>;
}

const HALVES: Readonly<Record<string, (value: number) => number>> = {
  h: (value) => value >>> 16,
  ha: (value) => (value + 0x8000) >>> 16,
  l: (value) => value & 0xffff,
};

function evaluateOperand(text: string, place: Place): { value: number; isLabel: boolean } {
  const [sum, half] = text.split('@');
  let value = 0;
  let isLabel = false;
  for (const [, sign, term] of sum.matchAll(/([+-]?)([^+-]*)/g)) {
    if (sign === '' && term === '') continue;
    const named = term === '.' ? place.address : place.labels.get(term);
    const number = named ?? (term === '' ? Number.NaN : Number(term));
    if (!Number.isInteger(number)) throw new AssemblyError(`"${term}" is neither a number nor a label`);
    value += sign === '-' ? -number : number;
    isLabel ||= named !== undefined;
  }
  if (half === undefined) return { value, isLabel };
  if (!Object.hasOwn(HALVES, half)) throw new AssemblyError(`"@${half}" is not one of @h, @ha and @l`);
  return { value: HALVES[half](value), isLabel: false };
}

/** People write a 16-bit field as a bit pattern as often as they write it signed. */
function asFieldValue(field: Field | undefined, value: number): number {
  if (!field?.signed || field.width !== 16) return value;
  return value >= 0x8000 && value <= 0xffff ? value - 0x10000 : value;
}

/** Encodes operands in a form, or gives nothing if they are not written in its way. */
function encodeAs(form: Form, operandText: string, place: Place): number | undefined {
  const parts = templateParts(form);
  const source = parts.map((part, index) => {
    if (typeof part === 'string') return part.replace(/ /g, '').replace(/[()]/g, '\\$&');
    const isRegister = /[a-z]$/.test(parts[index - 1] as string);
    return isRegister ? '(\\d+)' : '([^,()]+)';
  });
  const found = new RegExp(`^${source.join('')}$`, 'i').exec(operandText);
  if (!found) return undefined;
  const numbers: Record<string, number> = {};
  const operands = parts.filter((part): part is Operand => typeof part !== 'string');
  operands.forEach(({ fields, format }, index) => {
    const { value, isLabel } = evaluateOperand(found[index + 1], place);
    const field = form.encoding.fields.find(({ name }) => name === fields[0]);
    for (const name of fields) numbers[name] = asFieldValue(field, format.parse(value, place.address, isLabel));
  });
  return encode(form.encoding, numbers);
}

const formTables = new Map<Isa, Map<string, Form[]>>();

function formsNamed(isa: Isa, mnemonic: string): readonly Form[] {
  let table = formTables.get(isa);
  if (!table) {
    table = new Map();
    for (const form of [...isa.definitions, ...isa.aliases()])
      table.set(form.name, [...(table.get(form.name) ?? []), form]);
    formTables.set(isa, table);
  }
  return table.get(mnemonic.toLowerCase()) ?? [];
}

function assembleLine(isa: Isa, text: string, place: Place): number {
  const [mnemonic, ...rest] = text.split(/\s+/);
  const operands = rest.join('');
  if (mnemonic === '.word') return evaluateOperand(operands, place).value | 0;
  const named = formsNamed(isa, mnemonic);
  if (named.length === 0) throw new AssemblyError(`there is no instruction "${mnemonic}"`);
  let problem: unknown;
  for (const form of named) {
    try {
      const word = encodeAs(form, operands, place);
      if (word !== undefined) return word;
    } catch (error) {
      problem = error;
    }
  }
  throw problem ?? new AssemblyError(`expected ${mnemonic} ${named[0].syntax.replace(/:\w+}/g, '}')}`);
}

export function assemble(isa: Isa, source: string, origin = 0): Assembly {
  const labels = new Map<string, number>();
  const lines: Line[] = [];
  source.split('\n').forEach((line, index) => {
    for (const statement of line.replace(/(#|\/\/).*/, '').split(';')) {
      const address = (origin + 4 * lines.length) >>> 0;
      const text = statement.trim().replace(/^([A-Za-z_.][\w.]*):\s*/, (_, label: string) => {
        if (labels.has(label)) throw new AssemblyError(`line ${index + 1}: the label "${label}" is defined twice`);
        labels.set(label, address);
        return '';
      });
      if (text !== '') lines.push({ number: index + 1, address, text });
    }
  });
  const words = lines.map(({ number, address, text }) => {
    try {
      return assembleLine(isa, text, { address, labels });
    } catch (error) {
      throw new AssemblyError(`line ${number}: ${text}: ${(error as Error).message}`);
    }
  });
  return { words, labels };
}
