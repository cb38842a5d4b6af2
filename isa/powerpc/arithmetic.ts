import type { Definition } from '../definition.js';
import {
  add,
  and,
  type BinaryOperation,
  carry,
  divs,
  divu,
  eq,
  mul,
  mulhs,
  mulhu,
  ne,
  not,
  or,
  quotientOverflows,
  sar,
  select,
  sext16,
  shl,
  shr,
  sub,
  type UnaryOperation,
  xor,
} from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { type Cpu, instruction, type Outcome, type TimingClass, withOverflow, withRecord } from './cpu.js';

/** A sum overflows when its sign differs from that of both addends. */
export function sumOverflows(a: Value, b: Value, result: Value): Value {
  return shr(and(xor(a, result), xor(b, result)), 31);
}

function sum(a: Value, b: Value, carryIn: Value = 0): Outcome {
  const result = add(add(a, b), carryIn);
  return { result, overflows: sumOverflows(a, b, result) };
}

function difference(a: Value, b: Value): Outcome {
  const result = sub(b, a);
  return { result, overflows: sumOverflows(not(a), b, result) };
}

function carryingSum(cpu: Cpu, a: Value, b: Value, carryIn: Value): Outcome {
  cpu.setCarry(carry(a, b, carryIn));
  return sum(a, b, carryIn);
}

function carryingDifference(cpu: Cpu, a: Value, b: Value): Outcome {
  cpu.setCarry(carry(not(a), b, 1));
  return difference(a, b);
}

const isWideSigned: UnaryOperation = (value) => ne(sext16(value), value);
const isWideUnsigned: UnaryOperation = (value) => ne(shr(value, 16), 0);

/** The multiplier is 16 by 16 bits: it needs one more pass for one wide operand, and three more for two. */
function multiplyInPasses(cpu: Cpu, isWide: UnaryOperation, a: Value, b: Value): void {
  const [wideA, wideB] = [isWide(a), isWide(b)];
  cpu.stall(select(wideA, add(shl(wideB, 1), 1), wideB), 3);
}

function twoOperands(
  name: string,
  code: number,
  timingClass: TimingClass,
  meaning: (a: Value, b: Value, cpu: Cpu) => Outcome,
): Definition[] {
  return withOverflow(name, '31=6 t:5 a:5 b:5', code, 'r{t}, r{a}, r{b}', timingClass, ({ a, b }, cpu) =>
    meaning(cpu.r(a), cpu.r(b), cpu),
  );
}

function oneOperand(name: string, code: number, meaning: (a: Value, cpu: Cpu) => Outcome): Definition[] {
  return withOverflow(name, '31=6 t:5 a:5 00000', code, 'r{t}, r{a}', 'alu', ({ a }, cpu) => meaning(cpu.r(a), cpu));
}

function multiplyHigh(name: string, code: number, isWide: UnaryOperation, operation: BinaryOperation): Definition[] {
  return withRecord(name, `31=6 t:5 a:5 b:5 0 ${code}=9`, 'r{t}, r{a}, r{b}', 'multiply', ({ t, a, b }, cpu) => {
    const [left, right] = [cpu.r(a), cpu.r(b)];
    const result = operation(left, right);
    multiplyInPasses(cpu, isWide, left, right);
    cpu.setR(t, result);
    return result;
  });
}

function withImmediate(
  name: string,
  opcode: number,
  timingClass: TimingClass,
  meaning: (a: Value, imm: Value, cpu: Cpu) => Value,
): Definition {
  return instruction(name, `${opcode}=6 t:5 a:5 imm:s16`, 'r{t}, r{a}, {imm}', timingClass, ({ t, a, imm }, cpu) => {
    cpu.setR(t, meaning(a, imm, cpu));
  });
}

export const ARITHMETIC: readonly Definition[] = [
  withImmediate('addi', 14, 'alu', (a, imm, cpu) => add(cpu.base(a), imm)),
  withImmediate('addis', 15, 'alu', (a, imm, cpu) => add(cpu.base(a), shl(imm, 16))),
  withImmediate('addic', 12, 'alu', (a, imm, cpu) => carryingSum(cpu, cpu.r(a), imm, 0).result),
  withImmediate('addic.', 13, 'alu', (a, imm, cpu) => {
    const { result } = carryingSum(cpu, cpu.r(a), imm, 0);
    cpu.record(result);
    return result;
  }),
  withImmediate('subfic', 8, 'alu', (a, imm, cpu) => carryingDifference(cpu, cpu.r(a), imm).result),
  withImmediate('mulli', 7, 'multiply', (a, imm, cpu) => {
    const factor = cpu.r(a);
    cpu.stall(isWideSigned(factor), 1);
    return mul(factor, imm);
  }),

  ...twoOperands('add', 266, 'alu', (a, b) => sum(a, b)),
  ...twoOperands('addc', 10, 'alu', (a, b, cpu) => carryingSum(cpu, a, b, 0)),
  ...twoOperands('adde', 138, 'alu', (a, b, cpu) => carryingSum(cpu, a, b, cpu.carry)),
  ...oneOperand('addme', 234, (a, cpu) => carryingSum(cpu, a, -1, cpu.carry)),
  ...oneOperand('addze', 202, (a, cpu) => carryingSum(cpu, a, 0, cpu.carry)),

  ...twoOperands('subf', 40, 'alu', difference),
  ...twoOperands('subfc', 8, 'alu', (a, b, cpu) => carryingDifference(cpu, a, b)),
  ...twoOperands('subfe', 136, 'alu', (a, b, cpu) => carryingSum(cpu, not(a), b, cpu.carry)),
  ...oneOperand('subfme', 232, (a, cpu) => carryingSum(cpu, not(a), -1, cpu.carry)),
  ...oneOperand('subfze', 200, (a, cpu) => carryingSum(cpu, not(a), 0, cpu.carry)),
  ...oneOperand('neg', 104, (a) => ({ result: sub(0, a), overflows: eq(a, 0x80000000) })),

  ...twoOperands('mullw', 235, 'multiply', (a, b, cpu) => {
    const result = mul(a, b);
    multiplyInPasses(cpu, isWideSigned, a, b);
    return { result, overflows: ne(mulhs(a, b), sar(result, 31)) };
  }),
  ...multiplyHigh('mulhw', 75, isWideSigned, mulhs),
  ...multiplyHigh('mulhwu', 11, isWideUnsigned, mulhu),

  ...twoOperands('divw', 491, 'divide', (a, b) => ({
    result: divs(a, b),
    overflows: or(eq(b, 0), quotientOverflows(a, b)),
  })),
  ...twoOperands('divwu', 459, 'divide', (a, b) => ({ result: divu(a, b), overflows: eq(b, 0) })),
];
