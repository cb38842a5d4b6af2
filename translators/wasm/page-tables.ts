/** The page tables of `arena-layout.ts`, as generated code reads them. */
import { and, shr } from '../../isa/ir/operations.js';
import type { Value } from '../../isa/ir/value.js';
import { PAGE_BITS, PAGE_MASK } from '../arena-layout.js';

/** How many bytes into a table the entry for an address is. */
export function entryOffsetOf(address: Value): Value {
  return and(shr(address, PAGE_BITS - 2), ~3);
}

export function waitStatesOf(entry: Value): Value {
  return shr(and(entry, PAGE_MASK), 1);
}
