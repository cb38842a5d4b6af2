/** A whole test program: it starts with every register zero, and ends by printing its registers and data. */
import { assemble } from '../../../isa/assembler.js';
import type { Core } from '../../../isa/isa.js';
import { PAGE_SIZE } from '../../../translators/arena-layout.js';
import { writeElf } from '../../emulation/write-elf.js';
import type { Image, Segment } from '../../machine/images/image.js';
import { SymbolTable } from '../../machine/symbols.js';
import { Code } from './code.js';
import { Composer } from './composer.js';
import { Layout } from './layout.js';
import { FEED_TABLES, OPERANDS } from './operands.js';
import type { Pause, Recipe } from './recipe.js';
import { Scaffold } from './scaffold.js';

export const MOST_INSTRUCTIONS = 100_000;

export interface Program {
  readonly core: Core;
  readonly base: number;
  readonly image: Image;
  readonly pauses: readonly Pause[];
  /** A run that has not ended after this many instructions has probably lost its way. */
  readonly mostInstructions: number;
  /** What each word at `Layout.dump` holds once the program has run. */
  readonly dumped: readonly string[];
  /** Its assembly, without the parts that every program has. */
  listing(): string[];
}

function segment(core: Core, address: number, words: readonly number[], access: 'r' | 'rw' | 'rx' | 'rwx'): Segment {
  const view = new DataView(new ArrayBuffer(Math.ceil((4 * words.length) / PAGE_SIZE) * PAGE_SIZE));
  for (let index = 0; index < words.length; index++) view.setInt32(4 * index, words[index], !core.bigEndian);
  const bytes = new Uint8Array(view.buffer);
  const [writable, executable] = [access.includes('w'), access.includes('x')];
  return { address, loadAddress: address, bytes, size: bytes.length, writable, executable };
}

function vectors(core: Core, scratch: number): Segment {
  const words = Array<number>(PAGE_SIZE / 4).fill(0);
  for (const [address, source] of core.isa.idioms.skippingHandlers(scratch)) {
    const handler = assemble(core.isa, source, address).words;
    words.splice(address / 4, handler.length, ...handler);
  }
  return segment(core, 0, words, 'rx');
}

/** Code is read-only unless it need not be, since a translator may treat the two differently. */
function writesBesideCode({ steps }: Recipe): boolean {
  return steps.some((step) => step.kind === 'patch' || (step.kind === 'operation' && step.place === 'besideCode'));
}

export function compose(core: Core, recipe: Recipe, mostInstructions = MOST_INSTRUCTIONS): Program {
  const { base, pauses, handlesTraps } = recipe;
  const [scratch, checksum, ...spare] = recipe.spare;
  const code = new Code(core.isa, base + Layout.code, recipe.omitted);
  const scaffold = new Scaffold(core.isa, code, base, scratch, checksum);
  const composer = new Composer(scaffold);

  code.isShown = false;
  scaffold.set(core.isa.calls.stackPointer, () => 0);
  code.isShown = true;
  if (handlesTraps) code.text(core.isa.idioms.enableHandlers(scratch), () => 'handlers now step over what traps');
  composer.main(recipe.steps, spare);
  code.isShown = false;
  const dumped = scaffold.showStateAndExit();
  code.isShown = true;
  composer.subroutines();
  code.isShown = false;
  scaffold.nothing();

  const words = code.assemble();
  const pool = scaffold.pool.map((value) => value());
  const constants = [
    ...pool,
    ...OPERANDS.slice(pool.length, Layout.edges / 4),
    ...FEED_TABLES.edges,
    ...FEED_TABLES.floats,
  ];
  const codePage = [...OPERANDS.slice(0, (Layout.code - Layout.codePage) / 4), ...words];
  const segments = [
    ...(handlesTraps ? [vectors(core, scratch)] : []),
    segment(core, base + Layout.pool, constants, 'r'),
    segment(core, base + Layout.codePage, codePage, writesBesideCode(recipe) ? 'rwx' : 'rx'),
    segment(core, base + Layout.data, OPERANDS, 'rw'),
    segment(core, base + Layout.otherBank, OPERANDS.slice(1, 1 + PAGE_SIZE / 4), 'rw'),
  ];
  const ranges = [{ address: code.origin, size: 4 * words.length }];
  const image = { core, entry: code.origin, segments, code: ranges, symbols: new SymbolTable() };
  return { core, base, image, pauses, mostInstructions, dumped, listing: () => code.listing(words) };
}

export function elfOf({ core, image }: Program): Uint8Array {
  const parts = image.segments.map((segment, index) => ({ ...segment, name: `.part${index}` }));
  return writeElf(core, image.entry, parts, [{ name: '_start', ...image.code[0], kind: 'function' }]);
}
