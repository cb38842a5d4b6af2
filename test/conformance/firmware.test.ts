/** Firmware against qemu-system-microblaze, and the text and raw images that objcopy makes of the corpus. */
import { execFileSync, spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { load } from '../../src/library/machine.js';
import { ROOT, scratchFolder } from '../cli.js';
import { CORPUS_CORES, corpusPrograms } from './support/shared.js';
import { crossTool, tool } from './support/tools.js';

const BOARD = 'petalogix-s3adsp1800';
/** QEMU never halts, so a guest has ended once it has said nothing for this long. */
const SILENCE_MS = 2000;
const scratch = scratchFolder();

function underQemu(path, input) {
  const flags = [
    '-M',
    BOARD,
    '-display',
    'none',
    '-nic',
    'none',
    '-monitor',
    'none',
    '-serial',
    'stdio',
    '-kernel',
    path,
  ];
  const qemu = spawn(tool('qemu-system-microblaze', 'install the package qemu-system-misc'), flags, {
    timeout: 60_000,
  });
  let output = '';
  let silence: NodeJS.Timeout;
  qemu.stdout.on('data', (data) => {
    output += data;
    clearTimeout(silence);
    silence = setTimeout(() => qemu.kill(), SILENCE_MS);
  });
  // QEMU loses the edge of a byte that comes before the guest has set up its interrupt controller.
  if (input !== '') setTimeout(() => qemu.stdin.write(input), SILENCE_MS);
  return new Promise((done) => qemu.on('close', () => done(output)));
}

test.each([
  ['thermostat', ''],
  ['hello-uart', ''],
  ['shout', 'Hello.\n'],
])('%s prints what it does under QEMU', async (name, input) => {
  const path = join(ROOT, `examples/firmware/${name}-microblaze.elf`);
  const machine = load(readFileSync(path), { board: BOARD });
  machine.send(input);
  expect(machine.run().reason).toBe('halt');
  expect(machine.output).not.toBe('');
  expect(machine.output).toBe(await underQemu(path, input));
});

describe.each(CORPUS_CORES)('on %s', (core) => {
  test.each(['srec', 'ihex', 'binary'])("objcopy's %s of a program runs as its ELF does", (format) => {
    const { path, stdout } = corpusPrograms('short', core).find(({ name }) => name === 'format');
    const copy = scratch(`${core}.${format}`);
    execFileSync(crossTool(core, 'objcopy'), ['-O', format, path, copy]);
    const elf = load(readFileSync(path));
    const machine = load(readFileSync(copy), { core, ...(format === 'binary' && { base: elf.pc }) });
    expect([machine.run(), machine.output]).toEqual([{ reason: 'exit', status: 0 }, stdout]);
    elf.run();
    expect(machine.cycles).toBe(elf.cycles);
  });
});

test('a thousand machines can be made and dropped', () => {
  const image = readFileSync(join(ROOT, 'examples/firmware/hello-uart-microblaze.elf'));
  const before = process.memoryUsage.rss();
  for (let count = 0; count < 1000; count++) {
    const machine = load(image, { board: BOARD, engine: 'translate' });
    expect([machine.run().reason, machine.output]).toEqual(['halt', 'Hello World\n']);
  }
  expect(process.memoryUsage.rss() - before).toBeLessThan(200 * 2 ** 20);
});
