import { expect, test } from 'vitest';
import { randomScenario } from '../../bench/platform/random-scenario.js';
import { runTrial } from '../../bench/platform/trial.js';
import { coreNamed } from '../../src/machine/core-names.js';

/** `npm run bench -- policies` runs a thousand, on every core. */
function trialsOf(cores, seeds) {
  const trials = seeds.map((seed) => runTrial(randomScenario(seed, cores.map(coreNamed))));
  for (const { safe, paper, unchecked, twinMisses } of trials) {
    expect([twinMisses, safe.extraMisses]).toEqual([0, 0]);
    for (const run of [safe, paper, unchecked]) expect(run).toMatchObject({ overPrediction: 0, faults: [] });
  }
  return trials;
}

test('guests near their limit move without a miss, where leaving out the tests causes some', () => {
  const trials = trialsOf(['microblaze'], [1, 2, 7]);
  expect(trials.some(({ safe }) => safe.admitted.length > 0)).toBe(true);
  expect(trials.some(({ unchecked }) => unchecked.extraMisses > 0)).toBe(true);
});

test('one moves to the other ISA without a miss', () => {
  const [{ safe }] = trialsOf(['microblaze', 'ppc405'], [9]);
  expect(safe.foreignMigrations).toBeGreaterThan(0);
});
