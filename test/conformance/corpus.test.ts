import { describe, expect, test } from 'vitest';
import { ENGINES } from '../../src/engine/processor.js';
import { CORPUS_CORES, corpusPrograms, loadProgram } from './support/shared.js';

const MOST_INSTRUCTIONS = 2e10;

function outcome({ path }, engine) {
  const { guest, stdout } = loadProgram(path, { engine });
  const stop = guest.run({ instructions: MOST_INSTRUCTIONS });
  return { stop, stdout: stdout(), counts: guest.counts() };
}

describe.each(CORPUS_CORES)('%s', (core) => {
  test.each(['torture', 'short', 'workloads'])('%s does what it did under QEMU, alike on every engine', async (set) => {
    const programs = corpusPrograms(set, core);
    expect(programs.length).toBeGreaterThan(0);
    for (const program of programs) {
      const outcomes = ENGINES.map((engine) => outcome(program, engine));
      const expected = { stop: { reason: 'exit', status: 0 }, stdout: program.stdout, counts: outcomes[0].counts };
      for (const [index, engine] of ENGINES.entries()) {
        expect.soft(outcomes[index], `${program.name} on ${engine}`).toEqual(expected);
      }
      await new Promise(setImmediate);
    }
  });
});
