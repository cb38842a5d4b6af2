/** Files as they reach us: saved in other ways, and damaged. */
import fc from 'fast-check';
import { expect } from 'vitest';
import { GodwitError } from '../src/machine/errors.js';

/** Pairs of a description and the same text, saved that way. */
export function asPeopleSave(file) {
  const text = Buffer.from(file).toString().replaceAll('\r\n', '\n');
  const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
  return Object.entries({
    LF: text,
    'a byte-order mark and CRLF': windows,
    CR: text.replaceAll('\n', '\r'),
    'UTF-16LE': Buffer.from(windows, 'utf16le'),
    'UTF-16BE': Buffer.from(windows, 'utf16le').swap16(),
    'lower case': text.toLowerCase(),
    'blank lines': `\n\n${text.replaceAll('\n', '\n\n')}`,
    'spaces and tabs': text.replaceAll('\n', ' \t\n  '),
    'no last newline': text.trimEnd(),
    'a comment on top': `# Built on Friday\n${text}`,
  }).map(([how, saved]) => [how, Buffer.from(saved)]);
}

/** The file with a few bytes changed, dropped or doubled, mostly near its start, where the headers are. */
export function mutationsOf(file) {
  const position = fc.oneof(fc.nat(Math.min(255, file.length - 1)), fc.nat(file.length - 1));
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff, 0x30, 0x39, 0x0a));
  const edit = fc.tuple(fc.constantFrom('set', 'set', 'set', 'set', 'drop', 'double', 'cut'), position, byte);
  return fc.array(edit, { minLength: 1, maxLength: 4 }).map((edits) => {
    const bytes = [...file];
    for (const [kind, at, value] of edits) {
      if (kind === 'set') bytes.splice(at, 1, value);
      if (kind === 'drop') bytes.splice(at, 1 + (value % 64));
      if (kind === 'double') bytes.splice(at, 0, ...bytes.slice(at, at + 1 + (value % 64)));
      if (kind === 'cut') bytes.splice(at);
    }
    return Uint8Array.from(bytes);
  });
}

export function loadsOrIsRefused(load) {
  try {
    load();
  } catch (error) {
    if (!(error instanceof GodwitError)) throw error;
    expect(error.message).toMatch(/^\P{C}{10,}$/u);
  }
}

/** Settings for a seeded property. GODWIT_EFFORT=N multiplies its runs. */
export function seeded(runs) {
  return { seed: 4, numRuns: runs * Number(process.env.GODWIT_EFFORT ?? 1) };
}
