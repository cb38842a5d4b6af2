import { describe, expect, test } from 'vitest';
import { acceptanceTest } from '../../src/hypervisor/acceptance-test.js';
import { busTimeNs, worstDowntime } from '../../src/hypervisor/downtime.js';
import { allDeadlinesTest, nextDeadlineTest } from '../../src/hypervisor/migration-test.js';
import { GIGAHERTZ, loadOf, site, taskSet, tenant } from './fixtures.js';

const realtime = (more = {}) => tenant('motor', { realtime: true, ...more });
/** A tenth of a 50 MHz core. */
const LIGHT = taskSet('edf', [['a', 1e6, 1e6, 5000]]);

describe('the acceptance test', () => {
  test('as published, it asks for S times the clock of another ISA, and the same clock of the same', () => {
    expect(acceptanceTest('paper', realtime(), site('hard', 'ppc405', 200))).toMatchObject({
      passes: false,
      why: 'needs 212 MHz (4.24 x 50 MHz), has 200 MHz',
    });
    const passes = (core, megahertz) =>
      acceptanceTest('paper', realtime({ taskSet: LIGHT }), site('p', core, megahertz)).passes;
    expect([passes('ppc405', 212), passes('microblaze', 50), passes('microblaze-3stage', 50)]).toEqual([
      true,
      true,
      true,
    ]);
    expect([passes('ppc405', 211), passes('microblaze', 49), passes('microblazeel', 50)]).toEqual([
      false,
      false,
      false,
    ]);
  });

  test("ours goes by the program's own factor where it knows no tasks", () => {
    expect(acceptanceTest('safe', realtime(), site('hard', 'ppc405', 150)).passes).toBe(true);
    expect(acceptanceTest('safe', realtime(), site('hard', 'ppc405', 149)).why).toBe(
      'needs 150 MHz (3 x 50 MHz), has 149 MHz',
    );
  });

  test('ours accepts a slower target on which the tasks stay schedulable, and says what clock they need', () => {
    // 3 x 5,000 cycles and 100 for the preemption, in a millisecond.
    const verdictAt = (megahertz) =>
      acceptanceTest('safe', realtime({ taskSet: LIGHT }), site('hard', 'ppc405', megahertz));
    expect([verdictAt(15.2).passes, verdictAt(15.05).passes]).toEqual([true, false]);
    for (const megahertz of [1, 400]) expect(verdictAt(megahertz).figures.neededHz / 15.1e6).toBeCloseTo(1, 3);
  });

  test.each(['safe', 'paper', 'unchecked'])(
    '%s: memory, translation and one real-time VM are always required',
    (policy) => {
      const why = (vm, target) => acceptanceTest(policy, vm, target).why;
      const fast = (tenants, memory) => site('hard', 'ppc405', 1000, tenants, memory);
      expect(why(tenant('new'), fast([tenant('old')], 639 * 1024))).toBe('needs 320 KiB of memory, has 319 KiB');
      expect(acceptanceTest(policy, tenant('new'), fast([realtime()], 640 * 1024)).passes).toBe(true);
      expect(why(realtime(), fast([realtime({ name: 'pump' })]))).toBe('it has the real-time VM pump');
      expect(why(tenant('new', { emulationOn: () => 'it uses fadd' }), fast([]))).toBe(
        'cannot translate it: it uses fadd',
      );
    },
  );

  test('ours keeps other VMs from a real-time one that has no time to preempt them', () => {
    const target = site('soft', 'microblaze', 50, [realtime({ taskSet: taskSet('edf', [['a', 1e6, 1e6, 49_950]]) })]);
    expect(acceptanceTest('safe', tenant('logger'), target).why).toMatch(/motor has no slack for the 100 cycles/);
    expect(acceptanceTest('paper', tenant('logger'), target).passes).toBe(true);
  });
});

describe('the migration test', () => {
  const tasks = taskSet('edf', [
    ['short', 600, 300, 100],
    ['long', 600, 400, 280],
  ]);
  // 90 after both were released: short has 10 left, and 20 can be spared before long is late.
  const load = { ...loadOf([510, 1, 10], [510, 1, 280]), nextDeadlineNs: 210, remainingCycles: 10 };
  const move = (downtimeNs, more = {}) => ({
    source: GIGAHERTZ,
    target: GIGAHERTZ,
    downtimeNs,
    rollbackNs: 0,
    ...more,
  });

  test('as published, it holds up to equality', () => {
    expect([180, 181].map((downtime) => nextDeadlineTest(load, downtime, 3, 1e9).passes)).toEqual([true, false]);
  });

  test('ours sees the later job that the published one overlooks', () => {
    expect(nextDeadlineTest(load, 21, 1, 1e9).passes).toBe(true);
    expect(allDeadlinesTest(tasks, load, move(20)).passes).toBe(true);
    expect(allDeadlinesTest(tasks, load, move(21)).why).toBe(
      'after 21 ns of downtime, long would finish in 311 ns, and is due in 310 ns',
    );
  });

  test('ours refuses what a fast target could bear, but the source could not after a rollback', () => {
    const verdict = allDeadlinesTest(tasks, load, move(15, { target: { ...GIGAHERTZ, clockHz: 9e9 }, rollbackNs: 6 }));
    expect(verdict).toMatchObject({ passes: false, why: expect.stringContaining('and a rollback') });
  });
});

describe('the downtime', () => {
  const bus = { clockHz: 100e6, width: 64 };

  test('a pass over the bus takes a cycle and whole lines; state makes two, and code one', () => {
    expect(busTimeNs(bus, { stateBytes: 65, codeBytes: 0 })).toBe(2 * (1 + 4 * 3) * 10);
    expect(busTimeNs({ ...bus, width: 32 }, { stateBytes: 0, codeBytes: 64 })).toBe((1 + 8 * 2) * 10);
  });

  test('it is the sum of both copies, the other work of each end, and the wait for the bus', () => {
    const source = {
      clockHz: 50e6,
      copy: { fixedCycles: 10, cyclesPerByte: 0.5 },
      otherCycles: 30,
      responseNs: (ns) => ns,
    };
    const target = {
      clockHz: 400e6,
      copy: { fixedCycles: 0, cyclesPerByte: 1 },
      otherCycles: 48,
      responseNs: (ns) => 2 * ns,
    };
    expect(worstDowntime({ stateBytes: 320, codeBytes: 32 }, source, bus, 1000, target)).toEqual({
      detachNs: (30 + 10 + 160) * 20,
      transferNs: 1000 + (2 * 41 + 5) * 10,
      resumeNs: 2 * (48 + 352) * 2.5,
    });
  });
});
