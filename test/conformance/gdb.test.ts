import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { godwit, ROOT, scratchFolder, startGodwit } from '../cli.js';
import { tool } from './support/tools.js';

const scratch = scratchFolder();

/** Runs GDB through pairs of a command and what it must print, and checks that the run ends as a plain one does. */
async function debug(image, flags, steps) {
  const plain = godwit(['run', image, ...flags, '--stats', scratch('plain.json')]);
  const run = startGodwit(['run', image, ...flags, '--gdb', '0', '--stats', scratch('debugged.json')]);
  run.child.stdin.end();
  const [connect] = await run.says('stderr', /target remote 127\.0\.0\.1:\d+/);
  const commands = [connect, ...steps.flatMap(([command]) => ['echo @@@', command])].flatMap((line) => ['-ex', line]);
  // GDB prints the server's messages on standard error, so the shell joins the two in order.
  const gdb = [tool('gdb-multiarch'), '-nx', '-batch', image, ...commands];
  const { stdout } = spawnSync('sh', ['-c', '"$@" 2>&1', 'sh', ...gdb], {
    cwd: ROOT,
    encoding: 'utf8',
    timeout: 90_000,
  });
  const answers = stdout.split('@@@').slice(1);
  for (const [index, [command, expected]] of steps.entries()) expect(answers[index], command).toMatch(expected);
  expect(await run.ended).toMatchObject({ status: 0, stdout: plain.stdout });
  expect(readFileSync(scratch('debugged.json'), 'utf8')).toBe(readFileSync(scratch('plain.json'), 'utf8'));
}

test('GDB breaks at main, steps, watches a variable, goes backwards and runs to the exit', async () => {
  await debug(
    'examples/hello/hello-ppc405.elf',
    [],
    [
      ['break main', /Breakpoint 1 at/],
      ['continue', /Breakpoint 1, main \(\)/],
      ['next', /print\("Hello from/],
      ['next', /print_number\(count_primes\(LIMIT\)\)/],
      ['step', /count_primes \(limit=.*10000\)/],
      ['backtrace', /#0 +count_primes.*\n#1 .* in main/],
      ['watch is_composite[9]', /Hardware watchpoint 2/],
      ['watch largest_prime', /Hardware watchpoint 3/],
      ['continue', /is_composite\[9\]\s+Old value = 0.*\nNew value = 1/],
      ['continue', /largest_prime\s+Old value = 0\nNew value = 9973\n/],
      ['reverse-continue', /Old value = 9973\nNew value = 0\n.*\n.*largest_prime = n/],
      ['reverse-continue', /is_composite\[9\]\s+Old value = 1.*\nNew value = 0/],
      ['print multiple', /= 9\n/],
      ['delete', /^/],
      ['set $before = $pc', /^/],
      ['stepi', /^/],
      ['reverse-stepi', /^/],
      ['print $pc == $before', /= 1\n/],
      ['reverse-finish', /main \(\)/],
      ['reverse-next', /print_number\(count_primes/],
      ['reverse-next', /print\("Hello from/],
      ['break count_primes', /Breakpoint 4/],
      ['continue', /Breakpoint 4, count_primes/],
      ['finish', /Value returned is \$\d+ = 1229/],
      ['reverse-continue', /Breakpoint 4, count_primes/],
      ['reverse-continue', /No more reverse-execution history/],
      ['monitor cycles', /^0 cycles, 0 instructions/],
      ['delete', /^/],
      ['continue', /exited normally/],
    ],
  );
});

test('GDB follows firmware into an interrupt handler, and back to the interrupt before', async () => {
  await debug(
    'examples/firmware/thermostat-ppc405.elf',
    ['--board', 'virtex-ppc405'],
    [
      ['break handle_interrupt', /Breakpoint 1 at/],
      ['continue', /Breakpoint 1[.\d]*, .*handle_interrupt/],
      ['set $first = $srr0', /^/],
      ['ignore 1 20', /^/],
      ['continue', /Breakpoint 1[.\d]*, .*handle_interrupt/],
      ['ignore 1 20', /^/],
      ['reverse-continue', /Breakpoint 1[.\d]*, .*handle_interrupt/],
      ['print $srr0 == $first', /= 1\n/],
      ['reverse-continue', /No more reverse-execution history/],
      ['delete', /^/],
      ['continue', /the guest has halted/],
      ['continue', /exited normally/],
    ],
  );
});
