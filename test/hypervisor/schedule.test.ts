import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  idleTimeResponseNs,
  isSchedulable,
  outlook,
  utilisation,
  worstOutlook,
} from '../../src/hypervisor/schedule.js';
import { GIGAHERTZ, loadOf, taskSet } from './fixtures.js';

const TIGHT = [
  ['a', 50, 50, 25],
  ['b', 75, 75, 30],
];

test('EDF meets deadlines that fixed priority misses', () => {
  expect(isSchedulable(taskSet('edf', TIGHT), GIGAHERTZ, 0)).toBe(true);
  // a runs 0-25 and 50-75, which leaves b only 25 of its 30.
  expect(worstOutlook(taskSet('fixed-priority', TIGHT), GIGAHERTZ, 0)).toEqual({
    kind: 'misses',
    task: 'b',
    deadlineNs: 75,
    finishNs: 80,
  });
});

test('a backlog drains after the downtime, the work that is left and the jobs released meanwhile', () => {
  const tasks = taskSet('edf', [['a', 100, 100, 40]]);
  // Down 0-45, the rest of the old job 45-55 (due at 60), and no new one until 60.
  expect(outlook(tasks, loadOf([60, 1, 10]), GIGAHERTZ, 45)).toEqual({ kind: 'drains', drainedNs: 55, slackNs: 5 });
  // Down 0-90, then the job of 60, which is due at 160.
  expect(outlook(tasks, loadOf([60, 0, 0]), GIGAHERTZ, 90)).toEqual({ kind: 'drains', drainedNs: 130, slackNs: 30 });
  expect(outlook(tasks, loadOf([60, 0, 0]), GIGAHERTZ, 121)).toMatchObject({ kind: 'misses', finishNs: 161 });
});

test("a foreign core's factor, events and overhead all count, for the kernel too", () => {
  const tasks = taskSet('edf', [['a', 1000, 1000, 100]], { kernel: { cycles: 10, events: 2 } });
  const foreign = { ...GIGAHERTZ, factor: 3, eventCycles: 20, overheadCycles: 5 };
  // The kernel takes 3 x 10 + 2 x 20 + 5 = 75 to release and as much to end; the job takes 305.
  expect(utilisation(tasks, foreign)).toBeCloseTo(0.455);
  // One more step of the kernel may be under way.
  expect(worstOutlook(tasks, foreign, 0)).toMatchObject({ drainedNs: 530 });
});

test('interrupts come as often as they may, ahead of every job', () => {
  const tasks = taskSet('edf', [['a', 100, 70, 50]], { interrupts: { gapNs: 30, cycles: 10 } });
  expect(worstOutlook(tasks, GIGAHERTZ, 0)).toMatchObject({ kind: 'misses', finishNs: 80 });
});

test('a load of 100% never drains, and leaves no bound on other work', () => {
  const full = taskSet('edf', [['a', 100, 100, 100]]);
  expect(worstOutlook(full, GIGAHERTZ, 0)).toEqual({ kind: 'overloaded', utilisation: 1 });
  expect(idleTimeResponseNs(1, full, GIGAHERTZ, 0)).toBe(Number.POSITIVE_INFINITY);
});

test('work in idle time waits for every job, and for the preemptions', () => {
  // 40 is left of each 100, so 90 takes three periods: 90 + 3 x 60.
  expect(idleTimeResponseNs(90, taskSet('edf', [['a', 100, 100, 55]]), GIGAHERTZ, 5)).toBe(270);
});

test("EDF's verdict is that of the processor-demand criterion", () => {
  const task = fc.tuple(
    fc.constantFrom(20, 30, 40, 60, 120),
    fc.integer({ min: 5, max: 20 }),
    fc.integer({ min: 1, max: 25 }),
  );
  const verdicts = new Set();
  const agrees = (drawn) => {
    const tasks = drawn.map(([period, share, cycles], index) => [
      `t${index}`,
      period,
      Math.ceil((period * share) / 20),
      cycles,
    ]);
    const demandBy = (time) =>
      tasks.reduce(
        (sum, [, period, deadline, cycles]) => sum + Math.max(0, Math.floor((time - deadline) / period) + 1) * cycles,
        0,
      );
    fc.pre(demandBy(120) !== 120);
    const feasible = Array.from({ length: 120 }, (_, time) => demandBy(time + 1) <= time + 1).every(Boolean);
    verdicts.add(feasible);
    expect(isSchedulable(taskSet('edf', tasks), GIGAHERTZ, 0)).toBe(feasible);
  };
  fc.assert(fc.property(fc.array(task, { minLength: 1, maxLength: 4 }), agrees), { seed: 5, numRuns: 300 });
  expect(verdicts.size).toBe(2);
});
