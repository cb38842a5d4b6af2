import type { Definition, Fields } from '../definition.js';
import {
  add,
  and,
  type BinaryOperation,
  bit,
  bitsBeforeZeroByte,
  clz,
  eq,
  lts,
  ltu,
  ne,
  not,
  or,
  rotl,
  sar,
  select,
  sext8,
  sext16,
  shl,
  shr,
  sub,
  type UnaryOperation,
  xor,
} from '../ir/operations.js';
import { isConstant, type Value } from '../ir/value.js';
import { type Cpu, instruction, withRecord } from './cpu.js';
import { CR, PowerPcSlot } from './state.js';

/** These instructions read RS, which stands where others have their destination, and write RA. */
function intoA(
  name: string,
  pattern: string,
  syntax: string,
  compute: (fields: Fields, cpu: Cpu) => Value,
): Definition[] {
  return withRecord(name, pattern, syntax, 'alu', (fields, cpu) => {
    const result = compute(fields, cpu);
    cpu.setR(fields.a, result);
    return result;
  });
}

function twoOperands(name: string, code: number, operation: (s: Value, b: Value, cpu: Cpu) => Value): Definition[] {
  const pattern = `31=6 s:5 a:5 b:5 ${code}=10`;
  return intoA(name, pattern, 'r{a}, r{s}, r{b}', ({ s, b }, cpu) => operation(cpu.r(s), cpu.r(b), cpu));
}

function oneOperand(name: string, code: number, operation: UnaryOperation): Definition[] {
  return intoA(name, `31=6 s:5 a:5 00000 ${code}=10`, 'r{a}, r{s}', ({ s }, cpu) => operation(cpu.r(s)));
}

function withImmediate(name: string, opcode: number, shift: number, operation: BinaryOperation): Definition {
  return instruction(name, `${opcode}=6 s:5 a:5 imm:16`, 'r{a}, r{s}, {imm}', 'alu', ({ s, a, imm }, cpu) => {
    const result = operation(cpu.r(s), shl(imm, shift));
    cpu.setR(a, result);
    if (name.endsWith('.')) cpu.record(result);
  });
}

/** Ones from bit `mb` to bit `me`, counting from the most significant and wrapping round. */
function mask(mb: Value, me: Value): Value {
  const fromBegin = shr(-1, mb);
  const toEnd = shl(-1, sub(31, me));
  return select(ltu(me, mb), or(fromBegin, toEnd), and(fromBegin, toEnd));
}

/** A masked rotation, as the plain shift that it usually is. */
function rotateAndMask(value: Value, amount: Value, bits: Value): Value {
  if (isConstant(amount) && isConstant(bits) && amount !== 0) {
    const [shiftedIn, wrapped] = [-1 << amount, ~(-1 << amount)];
    if ((bits & wrapped) === 0) return and(shl(value, amount), bits === shiftedIn ? -1 : bits);
    if ((bits & shiftedIn) === 0) return and(shr(value, 32 - amount), bits === wrapped ? -1 : bits);
  }
  return and(rotl(value, amount), bits);
}

/** Carries if the operand is negative and a one is shifted out. `lost` masks the bits that are. */
function shiftRightAlgebraic(cpu: Cpu, value: Value, amount: Value, lost: Value): Value {
  cpu.setCarry(and(bit(value, 31), ne(and(value, lost), 0)));
  return sar(value, amount);
}

function determineLeftmostZeroByte(name: string, records: number): Definition {
  return instruction(name, `31=6 s:5 a:5 b:5 78=10 ${records}`, 'r{a}, r{s}, r{b}', 'alu', ({ s, a, b }, cpu) => {
    const inFirst = bitsBeforeZeroByte(cpu.r(s));
    // From 0 to 64: below 32 if the first word has a zero byte, and 64 if neither has.
    const bits = add(inFirst, and(bitsBeforeZeroByte(cpu.r(b)), sar(shl(inFirst, 26), 31)));
    const count = sub(shr(add(bits, 8), 3), shr(bits, 6));
    cpu.setR(a, count);
    cpu.write(PowerPcSlot.byteCount, count);
    if (!records) return;
    const overflow = cpu.summaryOverflow;
    cpu.write(CR, bit(bits, 5));
    cpu.write(CR + 1, lts(add(bits, -32), 0));
    cpu.write(CR + 2, eq(bits, 64));
    cpu.write(CR + 3, overflow);
  });
}

const ROTATE_SYNTAX = 'r{a}, r{s}, {sh}, {mb}, {me}';

export const LOGIC: readonly Definition[] = [
  withImmediate('ori', 24, 0, or),
  withImmediate('oris', 25, 16, or),
  withImmediate('xori', 26, 0, xor),
  withImmediate('xoris', 27, 16, xor),
  withImmediate('andi.', 28, 0, and),
  withImmediate('andis.', 29, 16, and),

  ...twoOperands('and', 28, and),
  ...twoOperands('andc', 60, (s, b) => and(s, not(b))),
  ...twoOperands('or', 444, or),
  ...twoOperands('orc', 412, (s, b) => or(s, not(b))),
  ...twoOperands('xor', 316, xor),
  ...twoOperands('nand', 476, (s, b) => not(and(s, b))),
  ...twoOperands('nor', 124, (s, b) => not(or(s, b))),
  ...twoOperands('eqv', 284, (s, b) => not(xor(s, b))),
  ...oneOperand('extsb', 954, sext8),
  ...oneOperand('extsh', 922, sext16),
  ...oneOperand('cntlzw', 26, clz),

  ...twoOperands('slw', 24, (s, b) => select(and(b, 32), 0, shl(s, b))),
  ...twoOperands('srw', 536, (s, b) => select(and(b, 32), 0, shr(s, b))),
  ...twoOperands('sraw', 792, (s, b, cpu) => {
    const shiftsAll = and(b, 32);
    return shiftRightAlgebraic(cpu, s, select(shiftsAll, 31, b), select(shiftsAll, -1, not(shl(-1, b))));
  }),
  ...intoA('srawi', '31=6 s:5 a:5 sh:5 824=10', 'r{a}, r{s}, {sh}', ({ s, sh }, cpu) =>
    shiftRightAlgebraic(cpu, cpu.r(s), sh, not(shl(-1, sh))),
  ),

  ...intoA('rlwinm', '21=6 s:5 a:5 sh:5 mb:5 me:5', ROTATE_SYNTAX, ({ s, sh, mb, me }, cpu) =>
    rotateAndMask(cpu.r(s), sh, mask(mb, me)),
  ),
  ...intoA('rlwnm', '23=6 s:5 a:5 b:5 mb:5 me:5', 'r{a}, r{s}, r{b}, {mb}, {me}', ({ s, b, mb, me }, cpu) =>
    rotateAndMask(cpu.r(s), cpu.r(b), mask(mb, me)),
  ),
  ...intoA('rlwimi', '20=6 s:5 a:5 sh:5 mb:5 me:5', ROTATE_SYNTAX, ({ s, a, sh, mb, me }, cpu) => {
    const inserted = mask(mb, me);
    return or(rotateAndMask(cpu.r(s), sh, inserted), and(cpu.r(a), not(inserted)));
  }),

  determineLeftmostZeroByte('dlmzb', 0),
  determineLeftmostZeroByte('dlmzb.', 1),
];
