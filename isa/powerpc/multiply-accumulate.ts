/** The 405's halfword multiplies. Their opcodes spell out which halves are used, and how the product is added. */
import type { Definition } from '../definition.js';
import { add, and, carry, mul, sar, select, sext16, shr, sub, xor } from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { sumOverflows } from './arithmetic.js';
import { type Outcome, withOverflow, withRecord } from './cpu.js';

const SYNTAX = 'r{t}, r{a}, r{b}';

interface Halves {
  readonly name: string;
  readonly code: number;
  readonly highOfA: boolean;
  readonly highOfB: boolean;
}

const HALVES: readonly Halves[] = [
  { name: 'hhw', code: 0, highOfA: true, highOfB: true },
  { name: 'chw', code: 128, highOfA: false, highOfB: true },
  { name: 'lhw', code: 384, highOfA: false, highOfB: false },
];

const Code = { multiply: 8, accumulate: 12, negate: 2, signed: 32, saturate: 64 } as const;

function half(value: Value, high: boolean, signed: boolean): Value {
  if (high) return signed ? sar(value, 16) : shr(value, 16);
  return signed ? sext16(value) : and(value, 0xffff);
}

function product({ highOfA, highOfB }: Halves, signed: boolean, a: Value, b: Value): Value {
  return mul(half(a, highOfA, signed), half(b, highOfB, signed));
}

function accumulate(total: Value, addend: Value, signed: boolean, saturates: boolean): Outcome {
  const sum = add(total, addend);
  const overflows = signed ? sumOverflows(total, addend, sum) : carry(total, addend, 0);
  const limit = signed ? xor(sar(total, 31), 0x7fffffff) : -1;
  return { result: saturates ? select(overflows, limit, sum) : sum, overflows };
}

function multiplies(halves: Halves, signed: boolean): Definition[] {
  const pattern = `4=6 t:5 a:5 b:5 ${halves.code + Code.multiply + (signed ? Code.signed : 0)}=10`;
  return withRecord(`mul${halves.name}${signed ? '' : 'u'}`, pattern, SYNTAX, 'halfMultiply', ({ t, a, b }, cpu) => {
    const result = product(halves, signed, cpu.r(a), cpu.r(b));
    cpu.setR(t, result);
    return result;
  });
}

function accumulates(halves: Halves, signed: boolean, saturates: boolean, negates: boolean): Definition[] {
  const name = `${negates ? 'n' : ''}mac${halves.name}${saturates ? 's' : ''}${signed ? '' : 'u'}`;
  const options = (signed ? Code.signed : 0) + (saturates ? Code.saturate : 0) + (negates ? Code.negate : 0);
  const code = halves.code + Code.accumulate + options;
  return withOverflow(name, '4=6 t:5 a:5 b:5', code, SYNTAX, 'halfMultiply', ({ t, a, b }, cpu) => {
    const term = product(halves, signed, cpu.r(a), cpu.r(b));
    return accumulate(cpu.r(t), negates ? sub(0, term) : term, signed, saturates);
  });
}

export const MULTIPLY_ACCUMULATE: readonly Definition[] = HALVES.flatMap((halves) => [
  ...multiplies(halves, true),
  ...multiplies(halves, false),
  ...[false, true].flatMap((saturates) => [
    ...accumulates(halves, true, saturates, false),
    ...accumulates(halves, false, saturates, false),
    ...accumulates(halves, true, saturates, true),
  ]),
]);
