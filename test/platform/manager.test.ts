import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unassignedMemory } from '../../src/hypervisor/model.js';
import { processor, simulationOf, workload } from './scenarios.js';

const PROCESSORS = ['a', 'b', 'c'];
const VMS = ['v', 'w', 'x', 'y', 'z'];

const time = fc.nat(8000).map((microseconds) => `${microseconds}us`);
const [anyProcessor, anyVm] = [PROCESSORS, VMS].map((names) => fc.constantFrom(...names));
const perhaps = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });

const vm = (name) =>
  fc
    .record({
      on: perhaps(anyProcessor),
      realtime: fc.boolean(),
      arrives: fc.nat(4000).map((microseconds) => `${1 + microseconds}us`),
      memory: fc.constantFrom('300KiB', '600KiB', '900KiB'),
      settings: fc.record({ jobs: fc.constantFrom(0, 2, 5) }),
    })
    .map((more) => workload(name, undefined, [[2000, 200]], { 'designed-for': { clock: '20MHz' }, ...more }));

const scenario = fc.record({
  policy: fc.constantFrom('safe', 'safe', 'paper'),
  balance: perhaps(fc.constant({ every: '1ms', rest: 0 })),
  vm: fc.tuple(...VMS.map(vm)),
  event: fc.array(
    fc.oneof(
      { arbitrary: fc.record({ at: time, migrate: anyVm, to: perhaps(anyProcessor) }), weight: 3 },
      { arbitrary: fc.record({ at: time, fail: anyProcessor, grace: time }), weight: 1 },
      { arbitrary: fc.record({ at: time, corrupt: anyVm }), weight: 1 },
    ),
    { minLength: 4 },
  ),
});

function breaches(site) {
  return [
    unassignedMemory(site) < 0 && 'has promised more memory than it has',
    site.tenants.filter(({ realtime }) => realtime).length > 1 && 'has two real-time VMs',
    site.tenants.some(({ state }) => state !== 'running') && 'keeps room for a VM that has ended',
    site.isDead && site.tenants.some(({ isInTransit }) => !isInTransit) && 'has stopped, and still has a VM',
  ].filter(Boolean);
}

test('in any tangle of arrivals, requests and failures, the rules of the platform hold at every step', () => {
  const reasons = new Set();
  const platform = PROCESSORS.map((name) => processor(name, 'microblaze', '20MHz', '1300KiB'));
  const holds = (written) => {
    const simulation = simulationOf({ duration: '14ms', processor: platform, ...written });
    const sites = [...simulation.processors.values()];
    while (simulation.step()) if (sites.some((site) => breaches(site).length > 0)) break;
    expect(sites.flatMap(breaches)).toEqual([]);
    const { migrations } = simulation.results();
    expect(migrations.filter((it) => it.downtimeNs > it.predictedDowntimeNs)).toEqual([]);
    for (const { reason } of migrations) reasons.add(reason);
  };
  fc.assert(fc.property(scenario, holds), {
    seed: 1,
    numRuns: Number(process.env.GODWIT_SCENARIOS ?? 8),
    endOnFailure: true,
  });
  expect([...reasons]).toContain('request');
});
