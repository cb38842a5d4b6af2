import { describe, expect, test } from 'vitest';
import { ENGINES } from '../../src/engine/processor.js';
import { CORPUS_CORES, corpusPrograms, loadProgram } from './support/shared.js';

const MOST_INSTRUCTIONS = 2e10;
/** Few small programs would otherwise get hot. */
const SOON = 100;

/** Interpreting a whole workload takes a quarter of a minute, so the interpreter is compared over the first part of each. */
const INTERPRETED_OF_A_WORKLOAD = 3e7;

function outcome({ path }, engine, { instructions = MOST_INSTRUCTIONS, hotAfter = undefined } = {}) {
  const { guest, stdout } = loadProgram(path, { engine });
  if (hotAfter) guest.processor.hotAfter = hotAfter;
  const stop = guest.run({ instructions });
  return { stop, stdout: stdout(), counts: guest.counts() };
}

describe.each(CORPUS_CORES)('%s', (core) => {
  test.each(['torture', 'short'])('%s does what it did under QEMU, alike on every engine', async (set) => {
    const programs = corpusPrograms(set, core);
    expect(programs.length).toBeGreaterThan(0);
    for (const program of programs) {
      const outcomes = ENGINES.map((engine) => outcome(program, engine, { hotAfter: SOON }));
      const expected = { stop: { reason: 'exit', status: 0 }, stdout: program.stdout, counts: outcomes[0].counts };
      for (const [index, engine] of ENGINES.entries()) {
        expect.soft(outcomes[index], `${program.name} on ${engine}`).toEqual(expected);
      }
      await new Promise(setImmediate);
    }
  });

  test.each(corpusPrograms('workloads', core))('the workload $name does too', (program) => {
    const [first, ...others] = ENGINES.map((engine) =>
      outcome(program, engine, { instructions: INTERPRETED_OF_A_WORKLOAD }),
    );
    expect(others).toEqual([first, first]);
    const whole = outcome(program, 'hybrid');
    expect(whole).toMatchObject({ stop: { reason: 'exit', status: 0 }, stdout: program.stdout });
    expect(outcome(program, 'translate')).toEqual(whole);
  });
});
