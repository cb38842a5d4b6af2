import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { godwit, ROOT } from '../cli.js';

const COMMANDS = readdirSync(join(ROOT, 'src/cli/commands')).map((file) => file.replace('.ts', ''));

test('--version names the release', () => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(godwit(['--version'])).toEqual({ status: 0, stdout: `godwit ${version}\n`, stderr: '' });
});

test('with no command it lists them all', () => {
  const { status, stdout } = godwit([]);
  expect(status).toBe(0);
  expect(stdout.match(/(?<=^ {2})\w+/gm)).toEqual(expect.arrayContaining(COMMANDS));
});

test.each(COMMANDS)('the help of %s has an example that uses only its flags', (name) => {
  const { status, stdout } = godwit([name, '--help']);
  expect(status).toBe(0);
  const [listing, example] = stdout.split('Example: ');
  expect(example).toMatch(new RegExp(`^godwit ${name}\\b`));
  for (const flag of example.match(/(?<= )--?[a-z][\w-]*/g) ?? []) expect(listing).toMatch(new RegExp(` ${flag}[ ,]`));
});

test('"help COMMAND" is the same help', () => {
  expect(godwit(['help', 'run'])).toEqual(godwit(['run', '-h']));
});

test.each([
  ['rnu', 'did you mean "run"'],
  ['constructor', '"godwit --help" lists them'],
  ['app.elf', 'use "godwit run app.elf"'],
  ['--verison', 'did you mean "--version"'],
  ['run', 'IMAGE is missing'],
  ['run a.elf b.elf', '"b.elf" is one operand too many'],
  ['run a.elf --stast=-', 'there is no flag --stast (did you mean "--stats"?)'],
  ['run a.elf --stats', '--stats needs a value'],
  ['run a.elf --core microblase', 'did you mean "microblaze"'],
  ['run a.elf --engine interp', 'did you mean "interpreter"'],
])('"godwit %s" is refused in a line', (line, reason) => {
  const { status, stdout, stderr } = godwit(line.split(' '));
  expect({ status, stdout }).toEqual({ status: 125, stdout: '' });
  expect(stderr).toMatch(/^godwit: .*\n$/);
  expect(stderr).toContain(reason);
});
