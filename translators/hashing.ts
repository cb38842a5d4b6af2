import { mul, shr } from '../isa/ir/operations.js';
import type { Value } from '../isa/ir/value.js';

/** The golden ratio's share of 2^32. Multiplying by it spreads a key over the high bits. */
export const SPREAD = 0x9e3779b1;

/** Where a key belongs in a hash table of `count` records, which is a power of two. Given a number, it gives a number. */
export function recordOffset(key: Value, count: number, recordSize: number): Value {
  return mul(shr(mul(key, SPREAD), 32 - Math.log2(count)), recordSize);
}
