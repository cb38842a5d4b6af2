/** Compares, traps, and the instructions that work on the condition register. */
import type { Definition } from '../definition.js';
import { and, type BinaryOperation, bit, eq, invert, lts, ltu, mul, or, shl, xor } from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { type Cpu, crField, instruction } from './cpu.js';
import { CR, PowerPcSlot } from './state.js';

function compares(name: string, opcode: number, code: number, signed: boolean): Definition[] {
  const immediate = `${opcode}=6 f:3 00 a:5 imm:${signed ? 's' : ''}16`;
  return [
    instruction(name, `31=6 f:3 00 a:5 b:5 ${code}=10 0`, 'cr{f}, r{a}, r{b}', 'alu', ({ f, a, b }, cpu) => {
      cpu.compare(f, cpu.r(a), cpu.r(b), signed);
    }),
    instruction(`${name}i`, immediate, 'cr{f}, r{a}, {imm}', 'alu', ({ f, a, imm }, cpu) => {
      cpu.compare(f, cpu.r(a), imm, signed);
    }),
  ];
}

function trapIf(cpu: Cpu, relations: Value, a: Value, b: Value): void {
  const outcomes = [ltu(b, a), ltu(a, b), eq(a, b), lts(b, a), lts(a, b)];
  const holds = outcomes.map((outcome, position) => and(outcome, bit(relations, position))).reduce((x, y) => or(x, y));
  cpu.raise('trap', relations === 31 ? 1 : holds);
}

function crLogic(name: string, code: number, operation: BinaryOperation): Definition {
  return instruction(name, `19=6 t:5 a:5 b:5 ${code}=10 0`, '{t}, {a}, {b}', 'alu', ({ t, a, b }, cpu) => {
    cpu.setCrBit(t, operation(cpu.crBit(a), cpu.crBit(b)));
  });
}

/** Widens each of eight bits into four. */
function fieldMask(fields: Value): Value {
  const halves = and(or(fields, shl(fields, 12)), 0x000f000f);
  const pairs = and(or(halves, shl(halves, 6)), 0x03030303);
  return mul(and(or(pairs, shl(pairs, 3)), 0x11111111), 15);
}

export const CONDITION: readonly Definition[] = [
  ...compares('cmpw', 11, 0, true),
  ...compares('cmplw', 10, 32, false),

  instruction('tw', '31=6 to:5 a:5 b:5 4=10 0', '{to}, r{a}, r{b}', 'alu', ({ to, a, b }, cpu) => {
    trapIf(cpu, to, cpu.r(a), cpu.r(b));
  }),
  instruction('twi', '3=6 to:5 a:5 imm:s16', '{to}, r{a}, {imm}', 'alu', ({ to, a, imm }, cpu) => {
    trapIf(cpu, to, cpu.r(a), imm);
  }),

  crLogic('crand', 257, and),
  crLogic('crandc', 129, (a, b) => and(a, invert(b))),
  crLogic('cror', 449, or),
  crLogic('crorc', 417, (a, b) => or(a, invert(b))),
  crLogic('crxor', 193, xor),
  crLogic('crnand', 225, (a, b) => invert(and(a, b))),
  crLogic('crnor', 33, (a, b) => invert(or(a, b))),
  crLogic('creqv', 289, (a, b) => invert(xor(a, b))),

  instruction('mcrf', '19=6 f:3 00 from:3 0=18', 'cr{f}, cr{from}', 'alu', ({ f, from }, cpu) => {
    cpu.scatter(crField(f), 4, cpu.gather(crField(from), 4));
  }),
  instruction('mcrxr', '31=6 f:3 0=12 512=10 0', 'cr{f}', 'alu', ({ f }, cpu) => {
    cpu.scatter(crField(f), 4, shl(cpu.gather(PowerPcSlot.so, 3), 1));
    cpu.scatter(PowerPcSlot.so, 3, 0);
  }),
  instruction('mfcr', '31=6 t:5 0=10 19=10 0', 'r{t}', 'alu', ({ t }, cpu) => {
    cpu.setR(t, cpu.gather(CR, 32));
  }),
  // Later assemblers set the ignored bit when they move a single field.
  instruction('mtcrf', '31=6 s:5 - fields:8 0 144=10 0', '{fields}, r{s}', 'alu', ({ s, fields }, cpu) => {
    cpu.scatter(CR, 32, cpu.r(s), fieldMask(fields));
  }),
];
