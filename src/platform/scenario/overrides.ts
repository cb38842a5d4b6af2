/** Values given on the command line in place of a scenario's own, as in `processor.hard.clock=200MHz`. */
import { GodwitError } from '../../machine/errors.js';
import { suggestion } from '../../machine/suggestion.js';
import { foldKey } from '../../machine/toml/locate.js';

/** By dotted key. In a list of tables, a step is the name of one or its number, from 1. */
export type Overrides = Readonly<Record<string, string>>;

type Table = Record<string, unknown>;

function isTable(value: unknown): value is Table {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function spellingIn(table: Table, key: string): string {
  return Object.keys(table).find((written) => foldKey(written) === foldKey(key)) ?? key;
}

function indexIn(tables: readonly unknown[], step: string): number {
  const names = tables.map((table) => (isTable(table) ? table[spellingIn(table, 'name')] : undefined));
  if (names.includes(step)) return names.indexOf(step);
  if (/^\d+$/.test(step) && Number(step) >= 1 && Number(step) <= tables.length) return Number(step) - 1;
  const known = names.filter((name) => typeof name === 'string');
  const choices = [...known, `a number from 1 to ${tables.length}`].join(', ');
  throw new GodwitError(`there is no "${step}"${suggestion(step, known)}; give one of ${choices}`);
}

function replaced(value: unknown, [step, ...rest]: readonly string[], replacement: unknown): unknown {
  if (step === undefined) return replacement;
  if (Array.isArray(value)) {
    const index = indexIn(value, step);
    return value.with(index, replaced(value[index], rest, replacement));
  }
  if (value !== undefined && !isTable(value)) throw new GodwitError(`"${step}" follows a key that is not a table`);
  const table = value ?? {};
  const key = spellingIn(table, step);
  return { ...table, [key]: replaced(Object.hasOwn(table, key) ? table[key] : undefined, rest, replacement) };
}

function typed(written: string): unknown {
  if (written === 'true' || written === 'false') return written === 'true';
  return /^-?\d+(\.\d+)?$/.test(written) ? Number(written) : written;
}

/** @param values a parsed TOML file, which stays as it is */
export function overridden(values: unknown, overrides: Overrides): unknown {
  return Object.entries(overrides).reduce((done, [key, value]) => replaced(done, key.split('.'), typed(value)), values);
}
