import { describe, expect, test } from 'vitest';
import { measureKernel } from './kernel-costs.js';
import { kernelImage, processor, simulate, simulationOf, workload } from './scenarios.js';

describe.each(['microblaze', 'microblazeel-3stage', 'ppc405'])('the kernel on %s', (core) => {
  const alone = (vm, more = {}) => ({ processor: [processor('p', core, '10MHz')], vm: [vm], ...more });
  const tasksOf = (tasks, more) => workload('w', 'p', tasks, more, core);
  const loop = { channel: [{ from: 'w', to: 'w' }] };

  const tight = [
    [2000, 900],
    [3000, 1250],
  ];

  test('EDF meets deadlines that fixed priority misses, and the guest counts them', () => {
    const missesUnder = (scheduler) =>
      simulate(alone(tasksOf(tight, { scheduler }), { duration: '17ms' })).vms[0].deadlineMisses;
    // In each 6 ms, the second task's first job is left 1.1 ms before it is due.
    expect([missesUnder('edf'), missesUnder('fixed-priority')]).toEqual([0, 3]);
  });

  test('an urgent job preempts a long one, and the guest sleeps in between', () => {
    const tasks = [
      [1000, 100, 1000, 500],
      [10_000, 2000],
    ];
    const simulation = simulationOf(alone(tasksOf(tasks), { duration: '10ms' }), {}, { keepsHistory: true });
    simulation.finish();
    const { jobs, spans } = simulation.history;
    const long = jobs.find(({ task }) => task === 'task 1');
    expect(jobs.filter(({ startNs, endNs }) => startNs > long.startNs && endNs < long.endNs)).toHaveLength(2);
    expect(spans.get('p').reduce((sum, { startNs, endNs }) => sum + endNs - startNs, 0)).toBeLessThan(4e6);
  });

  test('the kernel and the jobs keep to the cycles that they declare', () => {
    const many = Array.from({ length: 16 }, (_, index) => [4000, index ? 20 : 100, 4000 - 20 * index]);
    const motor = { name: 'w', image: kernelImage('motor', core), on: 'p', realtime: true, settings: { reports: 3 } };
    for (const vm of [tasksOf([[1000, 100]], { settings: { pages: 2, jobs: 5 } }), tasksOf(many), motor]) {
      const { declared, longest } = measureKernel(alone(vm, { duration: vm === motor ? '30ms' : '4.2ms', ...loop }));
      expect(longest.kernel).toBeLessThanOrEqual(declared.kernel.cycles);
      for (const [index, { job }] of declared.tasks.entries()) {
        expect(longest.jobs[index]).toBeGreaterThan(job.cycles / 4);
        expect(longest.jobs[index]).toBeLessThanOrEqual(job.cycles);
      }
    }
  });
});

test("a guest's timers keep real time on a faster or slower processor of its ISA", () => {
  const endsAt = (clock) => {
    const vm = workload('w', 'p', [[1000, 50]], { 'designed-for': { clock: '20MHz' }, settings: { jobs: 11 } });
    return simulate({ processor: [processor('p', 'microblaze', clock)], vm: [vm] }).durationNs;
  };
  // Ten periods after an epoch that follows the start by 0.1 ms, plus starting and printing.
  for (const clock of ['13MHz', '170MHz']) expect(Math.abs(endsAt(clock) - 10.3e6)).toBeLessThan(0.3e6);
});
