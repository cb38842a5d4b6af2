import { add } from '../../../isa/ir/operations.js';
import type { Transaction } from '../block.js';
import type { CodeSource } from '../code-source.js';
import { Forwarder } from './forward.js';
import { AccessLowering } from './lower-accesses.js';
import { mergeAccesses } from './merge-accesses.js';
import type { PathBundle } from './straighten.js';

export interface Lowered {
  /** How many of the bundles it covers. */
  readonly count: number;
  readonly transaction: Transaction;
}

/** Makes one transaction of as many bundles as will go into one; or nothing, if not even the first will. */
export function lower(bundles: readonly PathBundle[], source: CodeSource, merges: boolean): Lowered | undefined {
  if (bundles.length === 0) return undefined;
  const { effects, writes, comparisons, stall, mostStall, taken, target } = new Forwarder(source, bundles);
  const plan = mergeAccesses(effects, source, merges);
  if (typeof plan === 'number') return lower(bundles.slice(0, plan), source, merges);
  const accesses = new AccessLowering(source, plan);
  const transaction = {
    actions: accesses.actions,
    writes,
    comparisons,
    stall: add(stall, accesses.stall),
    mostStall: mostStall + accesses.mostStall,
    taken,
    target,
  };
  return { count: bundles.length, transaction };
}
