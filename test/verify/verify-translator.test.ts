import { expect, test } from 'vitest';
import { load, verifyTranslator } from '../../src/index.js';

/** Stands in for a user's translator. */
function interpret({ core, elf }) {
  const chunks = [];
  const machine = load(elf, { core, engine: 'interpreter', onOutput: (bytes) => chunks.push(bytes) });
  const { reason } = machine.run();
  return { stop: reason, output: Buffer.concat(chunks), instructions: machine.instructions, cycles: machine.cycles };
}

test('a right translator passes, and what it lacks is left out', async () => {
  const progress = [];
  const translator = {
    cores: ['ppc405', 'MicroBlazeEL'],
    supports: (name) => name !== 'lwzu',
    run: async (it) => interpret(it),
  };
  const report = await verifyTranslator(translator, { runs: 4, onProgress: (done) => progress.push(done) });
  expect(report).toMatchObject({ passed: true, seed: 1, failures: [] });
  expect(report.trials.map(({ name }) => name)).toEqual(['ppc405-translator', 'microblazeel-translator']);
  expect(report.coverage[0].covered).toBeGreaterThan(20);
  expect(report.coverage[0].missed).toContain('lwzu');
  expect(progress).toEqual([1, 2, 3, 4]);
});

test('a wrong count of cycles fails, on a program shrunk to nothing', async () => {
  const run = (program) => ({ ...interpret(program), cycles: 1 });
  const { passed, failures } = await verifyTranslator({ cores: ['microblaze'], run });
  expect([passed, failures.length, failures[0].assembly]).toEqual([false, 1, []]);
  expect(failures[0].differences[1]).toMatch(/^cycles: 1, expected \d+$/);
});

test('a translator that throws fails', async () => {
  const run = () => Promise.reject(new Error('no such opcode'));
  const { failures } = await verifyTranslator({ cores: ['ppc405'], run });
  expect(failures[0].differences).toEqual(['it threw Error: no such opcode']);
});

test.each([
  [{ cores: ['ppc450'] }, {}, 'did you mean "ppc405"'],
  [{ cores: [] }, {}, 'names no core'],
  [{ supports: (name) => name !== 'stw' }, {}, 'every PowerPC test program may need stw'],
  [{}, { runs: 0 }, 'runs must be a whole number'],
])('%j with %j is refused', async (translator, options, message) => {
  await expect(verifyTranslator({ run: interpret, ...translator }, options)).rejects.toThrow(message);
});
