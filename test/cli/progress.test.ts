import { isatty } from 'node:tty';
import { beforeEach, expect, test, vi } from 'vitest';
import { Progress, styled } from '../../src/cli/progress.js';
import { writeBytes } from '../../src/cli/terminal.js';

vi.mock('node:tty');
vi.mock('../../src/cli/terminal.js');

beforeEach(() => {
  vi.resetAllMocks();
  vi.stubEnv('TERM', 'xterm');
  vi.stubEnv('NO_COLOR', '');
});

function progressShown() {
  const progress = new Progress();
  progress.update('1 of 2');
  progress.clear();
  return vi.mocked(writeBytes).mock.calls.map(([, bytes]) => String(bytes));
}

test('a terminal gets colour, and progress that is wiped at the end', () => {
  vi.mocked(isatty).mockReturnValue(true);
  expect(styled('red', 'missed')).toBe('\x1b[31mmissed\x1b[0m');
  expect(progressShown()).toEqual(['\r\x1b[K1 of 2', '\r\x1b[K']);
});

test('a pipe gets neither', () => {
  vi.mocked(isatty).mockReturnValue(false);
  expect(styled('red', 'missed')).toBe('missed');
  expect(progressShown()).toEqual([]);
});

test('NO_COLOR turns colour off', () => {
  vi.mocked(isatty).mockReturnValue(true);
  vi.stubEnv('NO_COLOR', '1');
  expect(styled('red', 'missed')).toBe('missed');
});
