import type { Definition } from '../definition.js';
import {
  and,
  type BinaryOperation,
  bitsBeforeZeroByte,
  clz,
  eq,
  ne,
  not,
  or,
  rotl,
  sar,
  sext8,
  sext16,
  shl,
  shr,
  swap32,
  xor,
} from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { Slot } from '../state.js';
import { type Cpu, computes, instruction, typeA, typeB } from './cpu.js';

function bitwise(name: string, opcode: number, operation: BinaryOperation): Definition[] {
  return [
    typeA(name, opcode, 0, 'alu', computes(operation)),
    typeB(`${name}i`, opcode | 8, 'alu', computes(operation)),
  ];
}

function barrelShift(name: string, kind: number, shift: BinaryOperation): Definition[] {
  const pattern = `25=6 d:5 a:5 00000 ${kind}=2 0000 amount:5`;
  return [
    typeA(name, 0x11, kind << 9, 'barrel', computes(shift)),
    instruction(`${name}i`, pattern, 'r{d}, r{a}, {amount}', 'barrel', ({ d, a, amount }, cpu) => {
      cpu.setR(d, shift(cpu.r(a), amount));
    }),
  ];
}

/** The manual leaves the result open for a field that is empty or runs past the word. */
const BIT_FIELDS: readonly Definition[] = [
  instruction('bsefi', '25=6 d:5 a:5 01000 width:5 0 first:5', 'r{d}, r{a}, {width}, {first}', 'barrel', (f, cpu) => {
    cpu.setR(f.d, and(shr(cpu.r(f.a), f.first), not(shl(-1, f.width))));
  }),
  instruction(
    'bsifi',
    '25=6 d:5 a:5 10000 last:5 0 first:5',
    'r{d}, r{a}, {last:width}, {first}',
    'barrel',
    (f, cpu) => {
      const field = and(shl(-1, f.first), not(shl(-2, f.last)));
      cpu.setR(f.d, or(and(shl(cpu.r(f.a), f.first), field), and(cpu.r(f.d), not(field))));
    },
  ),
];

function oneOperand(name: string, code: number, operation: (a: Value, cpu: Cpu) => Value): Definition {
  return instruction(name, `36=6 d:5 a:5 ${code}=16`, 'r{d}, r{a}', 'alu', ({ d, a }, cpu) => {
    cpu.setR(d, operation(cpu.r(a), cpu));
  });
}

function shiftIntoCarry(name: string, code: number, shift: (a: Value, cpu: Cpu) => Value): Definition {
  return oneOperand(name, code, (a, cpu) => {
    const shifted = shift(a, cpu);
    cpu.setCarry(and(a, 1));
    return shifted;
  });
}

/** The position, from 1 at the most significant end, of the first byte in which two words agree; or 0. It is looked up by nibble. */
function firstEqualByte(a: Value, b: Value): Value {
  return and(shr(0x04321, shr(bitsBeforeZeroByte(xor(a, b)), 1)), 7);
}

export const LOGIC: readonly Definition[] = [
  ...bitwise('or', 0x20, or),
  ...bitwise('and', 0x21, and),
  ...bitwise('xor', 0x22, xor),
  ...bitwise('andn', 0x23, (a, b) => and(a, not(b))),

  typeA('pcmpbf', 0x20, 0x400, 'alu', computes(firstEqualByte)),
  typeA('pcmpeq', 0x22, 0x400, 'alu', computes(eq)),
  typeA('pcmpne', 0x23, 0x400, 'alu', computes(ne)),

  ...barrelShift('bsrl', 0, shr),
  ...barrelShift('bsra', 1, sar),
  ...barrelShift('bsll', 2, shl),
  ...BIT_FIELDS,

  shiftIntoCarry('sra', 0x01, (a) => sar(a, 1)),
  shiftIntoCarry('src', 0x21, (a, cpu) => or(shr(a, 1), shl(cpu.carry, 31))),
  shiftIntoCarry('srl', 0x41, (a) => shr(a, 1)),
  oneOperand('sext8', 0x60, sext8),
  oneOperand('sext16', 0x61, sext16),
  oneOperand('clz', 0xe0, clz),
  oneOperand('swapb', 0x1e0, swap32),
  oneOperand('swaph', 0x1e2, (a) => rotl(a, 16)),

  instruction('imm', '44=6 0=10 imm:s16', '{imm}', 'alu', ({ imm }, cpu) => {
    cpu.write(Slot.prefix, or(shl(imm, 16), 1));
  }),
];
