/** Load balancing: which VM without deadlines would run enough faster elsewhere to be worth moving. */
import { acceptanceTest } from './acceptance-test.js';
import { type Policy, type Site, speedOn, type Tenant, type Verdict } from './model.js';

/** A processor, and what its VMs asked of it over the last interval. */
export interface Usage<Vm extends Tenant> {
  readonly site: Site<Vm>;
  /** The share of the time that its real-time VM took. */
  readonly realtimeShare: number;
  /** For each other VM, the share of the time in which it had work. */
  readonly appetites: ReadonlyMap<Vm, number>;
}

export interface Rebalancing<Vm extends Tenant> {
  readonly vm: Vm;
  readonly to: Site<Vm>;
  readonly verdict: Verdict;
}

/** A VM that sleeps more than this is getting all the time that it wants. */
const LEAST_APPETITE = 0.9;

/** The source cycles a second that a VM which always has work can count on. */
function paceOn<Vm extends Tenant>(vm: Vm, { site, realtimeShare, appetites }: Usage<Vm>): number {
  const { clockHz, factor } = speedOn(vm, site.hardware);
  let sharers = 1;
  for (const [other, appetite] of appetites) if (other !== vm) sharers += appetite;
  return ((clockHz / factor) * (1 - realtimeShare)) / sharers;
}

function pressure<Vm extends Tenant>({ realtimeShare, appetites }: Usage<Vm>): number {
  return [...appetites.values()].reduce((sum, appetite) => sum + appetite, realtimeShare);
}

/**
 * The best move from the most crowded processor that has one. A move must speed its VM up by `leastGain`, so the way
 * back would slow it down by as much, and is not taken unless the load changes.
 */
export function chooseRebalancing<Vm extends Tenant>(
  policy: Policy,
  usages: readonly Usage<Vm>[],
  leastGain: number,
  canMove: (vm: Vm) => boolean,
): Rebalancing<Vm> | undefined {
  const crowded = usages.filter((usage) => pressure(usage) > 1).toSorted((a, b) => pressure(b) - pressure(a));
  for (const source of crowded) {
    let best: Rebalancing<Vm> | undefined;
    for (const [vm, appetite] of source.appetites) {
      if (appetite < LEAST_APPETITE || !canMove(vm)) continue;
      const paceHz = Math.max(1, paceOn(vm, source));
      for (const target of usages) {
        if (pressure(target) >= pressure(source) || !acceptanceTest(policy, vm, target.site).passes) continue;
        const gain = paceOn(vm, target) / paceHz;
        if (gain < leastGain || gain <= (best?.verdict.figures.gain ?? 0)) continue;
        const why = `it would run ${gain.toFixed(2)} times as fast, and a move must gain ${leastGain.toFixed(2)}`;
        best = { vm, to: target.site, verdict: { passes: true, why, figures: { gain, leastGain } } };
      }
    }
    if (best) return best;
  }
  return undefined;
}
