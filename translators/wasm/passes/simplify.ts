/** Rebuilds an operation from forwarded operands, in a form that WebAssembly has and that is cheap on the host. */
import {
  add,
  and,
  binary,
  carry,
  eq,
  geu,
  invert,
  isBoolean,
  ltu,
  not,
  or,
  rotl,
  select,
  shl,
  shr,
  sub,
  unary,
} from '../../../isa/ir/operations.js';
import { type BinaryOp, isConstant, type Operation, type UnaryOp, type Value } from '../../../isa/ir/value.js';

/** Whether a value certainly fits a signed halfword. */
function isNarrow(value: Value): boolean {
  if (isConstant(value)) return false;
  if (value.op === 'and') return isConstant(value.b) && value.b >>> 15 === 0;
  return value.op === 'sext16' || value.op === 'sext8' || (value.op === 'load' && value.size === 1);
}

function simplifyUnary(op: UnaryOp, a: Value): Value {
  if (op === 'swap16') return or(shl(and(a, 0xff), 8), and(shr(a, 8), 0xff));
  if (op === 'swap32') return or(and(rotl(a, 8), 0x00ff00ff), and(rotl(a, 24), 0xff00ff00));
  return op === 'sext16' && isNarrow(a) ? a : unary(op, a);
}

/** The comparison that a value was given as its sign bit, as a compare instruction without flags does. */
function comparisonInSign(value: Value): Value | undefined {
  if (isConstant(value) || value.op !== 'or' || isConstant(value.a) || isConstant(value.b)) return undefined;
  const { a: rest, b: sign } = value;
  if (rest.op !== 'and' || rest.b !== 0x7fffffff || sign.op !== 'shl' || sign.b !== 31) return undefined;
  return isBoolean(sign.a) ? sign.a : undefined;
}

/** WebAssembly's divisions trap where the IR's have a result, so they never get to see those divisors. */
function divide(op: 'divs' | 'divu', a: Value, b: Value): Value {
  const isAwkward = op === 'divs' ? ltu(add(b, 1), 2) : eq(b, 0);
  return select(isAwkward, op === 'divs' ? and(sub(0, a), b) : 0, binary(op, a, select(isAwkward, 1, b)));
}

function simplifyBinary(op: BinaryOp, a: Value, b: Value): Value {
  if (op === 'add' && isConstant(b) && !isConstant(a) && a.op === 'add' && isConstant(a.b)) return add(a.a, a.b + b);
  if ((op === 'lts' || op === 'ges') && b === 0) {
    const negative = comparisonInSign(a);
    if (negative !== undefined) return op === 'lts' ? negative : invert(negative);
  }
  if (op === 'ne' && a === b) return 0;
  return op === 'divs' || op === 'divu' ? divide(op, a, b) : binary(op, a, b);
}

function simplifyCarry(a: Value, b: Value, carryIn: Value): Value {
  if (carryIn === 1) return geu(b, not(a));
  return carryIn === 0 ? ltu(add(a, b), a) : carry(a, b, carryIn);
}

export function simplify(node: Operation, operands: { forwarded(value: Value): Value }): Value {
  const a = operands.forwarded(node.a);
  if (!('b' in node)) return simplifyUnary(node.op, a);
  const b = operands.forwarded(node.b);
  if (node.op === 'select') return select(a, b, operands.forwarded(node.c));
  if (node.op === 'carry') return simplifyCarry(a, b, operands.forwarded(node.c));
  return simplifyBinary(node.op, a, b);
}
