import { BINARY, carryOut, UNARY } from './arithmetic.js';
import { type Counter, type Input, isConstant, type Result, type Value } from './value.js';

export type Leaf = Input | Counter | Result;

/** Computes a value, given what its leaves are. */
export function evaluate(value: Value, leaf: (node: Leaf) => number): number {
  if (isConstant(value)) return value;
  if (!('a' in value)) return leaf(value);
  const a = evaluate(value.a, leaf);
  if (!('b' in value)) return UNARY[value.op](a);
  if ('c' in value) {
    if (value.op === 'select') return evaluate(a === 0 ? value.c : value.b, leaf);
    return carryOut(a, evaluate(value.b, leaf), evaluate(value.c, leaf));
  }
  const b = evaluate(value.b, leaf);
  return value.op === 'host' ? value.compute(a, b) | 0 : BINARY[value.op](a, b);
}
