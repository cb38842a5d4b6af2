import { expect, test } from 'vitest';
import { Simulation } from '../../src/platform/simulation.js';
import { exampleScenario, outcomes, vmNamed } from './scenarios.js';

const play = (name, overrides) => new Simulation(exampleScenario(name, overrides)).finish();
const moves = ({ migrations }) => migrations.map(({ vm, to, reason }) => `${vm} to ${to}: ${reason}`);

test.each([
  ['failover', ['motor to hard: failure', 'logger to hard: failure']],
  ['failover-to-microblaze', ['motor to soft: failure']],
])('in %s, the motor runs just as if nothing had failed', (name, expected) => {
  const [results, undisturbed] = [play(name), play(name, { 'event.1.at': '1s' })];
  expect([moves(results), moves(undisturbed)]).toEqual([expected, []]);
  expect(results.vms).toMatchObject(undisturbed.vms.map(({ stdout }) => ({ stdout, exitCode: 0, deadlineMisses: 0 })));
  expect(vmNamed(results, 'logger').stdout.match(/^report \d/gm)).toHaveLength(8);
  expect(results.warnings).toEqual([]);
  const [{ downtimeNs, predictedDowntimeNs }] = results.migrations;
  expect(downtimeNs).toBeLessThanOrEqual(Math.min(1e6, predictedDowntimeNs));
  expect(predictedDowntimeNs).toBeLessThanOrEqual(2 * downtimeNs);
});

test('the same scenario gives the same results', () => {
  const [first, second] = [1, 2].map(() => play('failover', { duration: '5ms', 'event.1.at': '2ms' }));
  expect(first.migrations).toHaveLength(2);
  expect(first).toEqual(second);
});

test('in make-room, the motor moves so that the filter can start', () => {
  const results = play('make-room');
  expect(moves(results)).toEqual(['motor to hard: room']);
  expect(results.vms).toMatchObject([
    { processor: 'hard', exitCode: 0, deadlineMisses: 0 },
    { processor: 'soft', exitCode: 0, deadlineMisses: 0 },
  ]);
});

test('in refusal, the clock that the refusal names is the least that is accepted', () => {
  const results = play('refusal');
  expect(outcomes(results)).toEqual(['refused']);
  const { neededHz } = results.decisions.at(-1).figures;
  const firstOutcomeAt = (clockHz) =>
    outcomes(play('refusal', { duration: '5.1ms', 'processor.hard.clock': `${Math.ceil(clockHz)}` }))[0];
  expect([firstOutcomeAt(0.999 * neededHz), firstOutcomeAt(neededHz)]).toEqual(['refused', 'accepted']);
});

test("in later-job, the paper's policy misses a deadline and ours does not", () => {
  for (const [policy, deadlineMisses] of Object.entries({ paper: 1, safe: 0 })) {
    expect(play('later-job', { policy }).vms).toMatchObject([{ processor: 'right', deadlineMisses }]);
  }
});
