/** Code that finds which of its known targets an indirect jump has gone to. */
import { SPREAD } from '../../hashing.js';
import type { CodeWriter } from '../binary/code-writer.js';
import { Op } from '../binary/opcodes.js';
import { Local } from './locals.js';
import type { Routes } from './routes.js';

/** Up to this many targets, comparing with each in turn beats a table. */
const FEW_TARGETS = 6;
const MULTIPLIERS_TRIED = 32;

export interface Target {
  readonly address: number;
  /** It must branch away. */
  emit(): void;
}

/** The top `bits` of an address times `multiplier`. */
interface Hash {
  readonly multiplier: number;
  readonly bits: number;
}

function bucketsOf(targets: readonly Target[], { multiplier, bits }: Hash): Map<number, Target[]> {
  const buckets = new Map<number, Target[]>();
  for (const target of targets) {
    const key = Math.imul(target.address, multiplier) >>> (32 - bits);
    buckets.set(key, [...(buckets.get(key) ?? []), target]);
  }
  return buckets;
}

function bestHash(targets: readonly Target[]): Hash {
  const bits = Math.ceil(Math.log2(targets.length)) + 1;
  let best = { multiplier: SPREAD, bits };
  let mostBuckets = 0;
  for (let attempt = 0; attempt < MULTIPLIERS_TRIED && mostBuckets < targets.length; attempt++) {
    const hash = { multiplier: Math.imul(SPREAD, 2 * attempt + 1), bits };
    const { size } = bucketsOf(targets, hash);
    if (size > mostBuckets) [best, mostBuckets] = [hash, size];
  }
  return best;
}

/** Goes to the target whose address is in `Local.target`, or falls through. */
export function emitJumpTable(code: CodeWriter, routes: Routes, targets: readonly Target[]): void {
  const pushTarget = (): void => code.indexed(Op.get, Local.target);
  const compareWith = (some: readonly Target[]): void => {
    const cases = some.map(({ address, emit }) => ({ keys: [address], emit }));
    routes.compareEach(pushTarget, cases);
  };
  if (targets.length <= FEW_TARGETS) {
    compareWith(targets);
    return;
  }
  const hash = bestHash(targets);
  const unknown = code.open(Op.block);
  const giveUp = (): void => code.branch(Op.br, unknown);
  const cases = [...bucketsOf(targets, hash)].map(([key, bucket]) => ({
    keys: [key],
    emit: (): void => {
      compareWith(bucket);
      giveUp();
    },
  }));
  const pushKey = (): void => {
    pushTarget();
    code.constant(hash.multiplier);
    code.byte(Op.mul);
    code.constant(32 - hash.bits);
    code.byte(Op.shr);
  };
  routes.choose(pushKey, cases, giveUp);
  code.close();
}
