import { expect, test } from 'vitest';
import { decodeText } from '../../src/machine/text.js';

const CLEAN = 'a = "5 µs"\nb = 2\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(CLEAN)],
  ['a byte-order mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['CRLF', Buffer.from(CLEAN.replaceAll('\n', '\r\n'))],
  ['CRLF converted twice', Buffer.from(CLEAN.replaceAll('\n', '\r\r\n'))],
  ['CR', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
  ['UTF-16LE', utf16(`\ufeff${CLEAN}`)],
  ['UTF-16BE', utf16(`\ufeff${CLEAN}`).swap16()],
  ['UTF-16LE with no mark', utf16(CLEAN)],
  ['UTF-16BE with no mark', utf16(CLEAN).swap16()],
  ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
  ['no-break spaces', Buffer.from(CLEAN.replaceAll(' ', '\u00a0'))],
  ["DOS's end-of-file mark", Buffer.from(`${CLEAN}\x1a`)],
  ['a string with a mark', `\ufeff${CLEAN}`],
])('%s reads like a clean file', (_, file) => {
  expect(decodeText(file)).toBe(CLEAN);
});
