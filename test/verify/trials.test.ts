import { expect, test } from 'vitest';
import { runCase } from '../../src/verify/cases.js';
import { ownTrials } from '../../src/verify/trials/all.js';
import { expectFound, PLANTED } from './planted.js';

const { engines, cross } = ownTrials(undefined);
const BOTH_WAYS = ['ppc405-on-microblaze', 'microblaze-on-ppc405', 'microblazeel-on-microblaze-3stage'];
const trials = [...engines, ...cross.filter(({ name }) => BOTH_WAYS.includes(name))];

test.each(trials.map((trial) => [trial.name, trial]))('%s finds no difference', async (_, trial) => {
  const { counterexample, covered } = await runCase(trial, 7, 0);
  expect(counterexample).toBeUndefined();
  expect(covered.length).toBeGreaterThan(10);
});

// The conformance run looks for all the others.
test.each(['a halfword stored as a byte', 'a halfword loaded as a byte on the other ISA'])(
  '%s is found and shrunk',
  (name) => expectFound(PLANTED[name]),
);
