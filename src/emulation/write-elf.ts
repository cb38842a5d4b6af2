/** Writes a static 32-bit ELF executable with sections and symbols, as the System V ABI lays them out. */
import type { Core } from '../../isa/isa.js';
import { PAGE_SIZE } from '../../translators/arena-layout.js';
import { pageCeiling } from '../machine/memory.js';
import type { GuestSymbol } from '../machine/symbols.js';

/** A segment, and the section that names it. It starts on a page. */
export interface Part {
  readonly name: string;
  readonly address: number;
  readonly bytes: Uint8Array;
  /** Past `bytes` it holds zeros. */
  readonly size: number;
  readonly writable: boolean;
  readonly executable: boolean;
}

const Size = { header: 52, segment: 32, section: 40, symbol: 16 } as const;
const SectionType = { bits: 1, symbols: 2, strings: 3, zeros: 8 } as const;
const SYMBOL_TYPES = { label: 0, object: 1, function: 2 } as const;
const GLOBAL = 0x10;
const ABSOLUTE = 0xfff1;

class Strings {
  readonly bytes: number[] = [0];
  private readonly encoder = new TextEncoder();

  add(text: string): number {
    const offset = this.bytes.length;
    this.bytes.push(...this.encoder.encode(text), 0);
    return offset;
  }
}

class Writer {
  readonly bytes: Uint8Array;
  at = 0;
  private readonly view: DataView;

  constructor(
    size: number,
    private readonly bigEndian: boolean,
  ) {
    this.bytes = new Uint8Array(size);
    this.view = new DataView(this.bytes.buffer);
  }

  raw(bytes: ArrayLike<number>): void {
    this.bytes.set(bytes, this.at);
    this.at += bytes.length;
  }

  halves(...values: number[]): void {
    for (const [index, value] of values.entries()) this.view.setUint16(this.at + 2 * index, value, !this.bigEndian);
    this.at += 2 * values.length;
  }

  words(...values: number[]): void {
    for (const [index, value] of values.entries()) this.view.setUint32(this.at + 4 * index, value, !this.bigEndian);
    this.at += 4 * values.length;
  }
}

export function writeElf(
  core: Core,
  entry: number,
  unsorted: readonly Part[],
  symbols: readonly GuestSymbol[],
): Uint8Array {
  const parts = unsorted.toSorted((a, b) => a.address - b.address);
  const strings = new Strings();
  const partNames = parts.map(({ name }) => strings.add(name));
  const [symbolsName, stringsName] = ['.symtab', '.strtab'].map((name) => strings.add(name));
  const symbolNames = symbols.map(({ name }) => strings.add(name));

  let end = Size.header + Size.segment * parts.length;
  const offsets = parts.map(({ bytes }) => {
    const offset = pageCeiling(end);
    end = offset + bytes.length;
    return offset;
  });
  const sectionCount = parts.length + 3;
  const sectionsAt = pageCeiling(end);
  const symbolsAt = sectionsAt + Size.section * sectionCount;
  const stringsAt = symbolsAt + Size.symbol * (symbols.length + 1);
  const file = new Writer(stringsAt + strings.bytes.length, core.bigEndian);

  file.raw([0x7f, ...new TextEncoder().encode('ELF'), 1, core.bigEndian ? 2 : 1, 1, ...new Array(9).fill(0)]);
  file.halves(2, core.isa.elfMachines[0]);
  file.words(1, entry, Size.header, sectionsAt, 0);
  file.halves(Size.header, Size.segment, parts.length, Size.section, sectionCount, sectionCount - 1);
  for (const [index, { address, bytes, size, writable, executable }] of parts.entries()) {
    file.words(
      1,
      offsets[index],
      address,
      address,
      bytes.length,
      size,
      4 | (writable ? 2 : 0) | Number(executable),
      PAGE_SIZE,
    );
    file.bytes.set(bytes, offsets[index]);
  }

  file.at = sectionsAt + Size.section;
  for (const [index, { address, bytes, size, writable, executable }] of parts.entries()) {
    const [type, length] = bytes.length > 0 ? [SectionType.bits, bytes.length] : [SectionType.zeros, size];
    file.words(
      partNames[index],
      type,
      2 | Number(writable) | (executable ? 4 : 0),
      address,
      offsets[index],
      length,
      0,
      0,
      4,
      0,
    );
  }
  file.words(
    symbolsName,
    SectionType.symbols,
    0,
    0,
    symbolsAt,
    stringsAt - symbolsAt,
    sectionCount - 1,
    1,
    4,
    Size.symbol,
  );
  file.words(stringsName, SectionType.strings, 0, 0, stringsAt, strings.bytes.length, 0, 0, 1, 0);

  file.at = symbolsAt + Size.symbol;
  for (const [index, { address, size, kind }] of symbols.entries()) {
    const section = parts.findIndex((part) => (address - part.address) >>> 0 < part.size) + 1;
    file.words(symbolNames[index], address, size);
    file.raw([GLOBAL | SYMBOL_TYPES[kind], 0]);
    file.halves(section || ABSOLUTE);
  }
  file.raw(strings.bytes);
  return file.bytes;
}
