import { printable } from '../machine/symbols.js';
import { styled } from './progress.js';

/** Rows in columns under a heading. The first `textColumns` are aligned left, and the rest, being figures, right. */
export function table(heading: readonly string[], rows: ReadonlyArray<readonly string[]>, textColumns = 1): string[] {
  const all = [heading, ...rows].map((row) => row.map(printable));
  const widths = heading.map((_, column) => all.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const pad = (cell: string, column: number): string =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column]);
  const [first, ...rest] = all.map((row) => row.map(pad).join('  ').trimEnd());
  return [styled('bold', first), ...rest];
}

export function indented(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
