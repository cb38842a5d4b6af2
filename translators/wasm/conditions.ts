/**
 * Translated code keeps each group of comparison flags (less, greater, equal) as one 64-bit number in the group's
 * first two slots: the difference of what was compared. That costs a subtraction and a store, and the flags are
 * worked out only if they are read. The combinations that no comparison gives have codes of their own, which the
 * same tests read rightly: bit 63 is less, bit 62 is not greater, and the low half is zero for equal.
 */
import { and, eq, invert, lts, ltu, or, shl, shr, sub } from '../../isa/ir/operations.js';
import type { Order } from '../../isa/ir/statement.js';
import type { Value } from '../../isa/ir/value.js';

const NOT_GREATER = 1 << 30;
/** Takes the borrow when the test for greater subtracts one. */
const CUSHION = 1 << 8;

export type Flags = [less: Value, greater: Value, equal: Value];

export function flagsOfComparison({ a, b, signed }: Order): Flags {
  const less = signed ? lts : ltu;
  return [less(a, b), less(b, a), eq(a, b)];
}

export function flagsOfHalves(low: Value, high: Value): Flags {
  const equal = eq(low, 0);
  return [shr(high, 31), eq(and(sub(high, equal), NOT_GREATER), 0), equal];
}

export function halvesOfFlags([less, greater, equal]: Flags): [low: Value, high: Value] {
  return [invert(equal), or(or(shl(less, 31), shl(invert(greater), 30)), CUSHION)];
}
