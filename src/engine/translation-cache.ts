import { PAGE_BITS } from '../../translators/arena-layout.js';
import type { CodeSource } from '../../translators/wasm/code-source.js';
import { type DispatcherExports, dispatcherModule } from '../../translators/wasm/dispatcher.js';
import type { Exit } from '../../translators/wasm/emit/function.js';
import { type Entry, translate } from '../../translators/wasm/translate.js';
import type { Memory } from '../machine/memory.js';
import { Directory } from './directory.js';
import type { Interpreter } from './interpreter.js';

/** The cache holds the translations of this many guest instructions, in this many regions. Then it starts afresh. */
export const MOST_INSTRUCTIONS = 400_000;
const MOST_REGIONS = 8000;

const WASM_PAGE = 0x10000;

/** A piece of translated code. */
export interface Region {
  readonly tableIndex: number;
  readonly entries: readonly Entry[];
  readonly exits: readonly Exit[];
  readonly instructions: readonly number[];
  readonly isFull: boolean;
}

/** The translated regions of one processor: compiles them, links them in, and drops them when their code changes. */
export class TranslationCache {
  readonly directory: Directory;
  readonly dispatch: DispatcherExports['run'];
  /** By index in the table. */
  readonly regions: Array<Region | undefined> = [undefined];
  private readonly table = new WebAssembly.Table({ element: 'anyfunc', initial: 256 });
  private readonly freeIndices: number[] = [];
  private readonly byPage = new Map<number, Set<Region>>();
  private instructionCount = 0;

  constructor(
    private readonly memory: Memory,
    private readonly interpreter: Interpreter,
  ) {
    this.directory = new Directory(memory.arena);
    const { run, missing } = this.instantiate(
      dispatcherModule(this.directory.root),
      [],
    ) as unknown as DispatcherExports;
    this.dispatch = run;
    this.table.set(0, missing);
  }

  add(source: CodeSource, entries: readonly number[], mergesChecks: boolean): Region {
    const isCrowded = this.regions.length - this.freeIndices.length > MOST_REGIONS;
    if (isCrowded || this.instructionCount > MOST_INSTRUCTIONS) this.clear();
    const tableIndex = this.freeIndices.pop() ?? this.regions.length;
    if (tableIndex === this.table.length) this.table.grow(tableIndex);
    const memoryPages = this.memory.arena.bytes.length / WASM_PAGE;
    const { bytes, hosts, ...parts } = translate(source, { entries, tableIndex, mergesChecks, memoryPages });
    this.table.set(tableIndex, this.instantiate(bytes, hosts).region);

    const region: Region = { tableIndex, ...parts };
    this.regions[tableIndex] = region;
    this.instructionCount += region.instructions.length;
    for (const address of region.instructions) this.memory.markCode(address);
    for (const page of pagesOf(region)) this.byPage.set(page, (this.byPage.get(page) ?? new Set()).add(region));
    for (const entry of region.entries) this.publish(region, entry);
    return region;
  }

  holds(region: Region): boolean {
    return this.regions[region.tableIndex] === region;
  }

  /** The regions that were made from the word at an address. */
  regionsWith(address: number): Region[] {
    const near = [...(this.byPage.get(address >>> PAGE_BITS) ?? [])];
    return near.filter(({ instructions }) => instructions.includes(address));
  }

  invalidate(address: number): void {
    for (const region of this.regionsWith(address)) this.remove(region);
  }

  clear(): void {
    for (const region of this.regions) if (region) this.remove(region);
  }

  remove(region: Region): void {
    for (const entry of region.entries) {
      const site = this.interpreter.siteAt(entry.address);
      if (site.translated?.entry !== entry) continue;
      site.translated = undefined;
      site.heat = 0;
      this.directory.unlink(entry.address);
    }
    for (const page of pagesOf(region)) this.byPage.get(page)?.delete(region);
    this.instructionCount -= region.instructions.length;
    this.regions[region.tableIndex] = undefined;
    this.table.set(region.tableIndex, null);
    this.freeIndices.push(region.tableIndex);
  }

  /** Where regions overlap, an address goes to the newer, unless that would take it out of the directory. */
  private publish({ tableIndex }: Region, entry: Entry): void {
    const site = this.interpreter.siteAt(entry.address);
    if (site.translated?.entry.isOpen && !entry.isOpen) return;
    site.makeEntry({ tableIndex, entry, shortStays: 0 });
    if (entry.isOpen) this.directory.link(entry.address, tableIndex, entry.argument);
  }

  private instantiate(bytes: Uint8Array<ArrayBuffer>, hosts: readonly unknown[]): WebAssembly.Exports {
    const godwit = { ...hosts, memory: this.memory.arena.wasm, table: this.table };
    return new WebAssembly.Instance(new WebAssembly.Module(bytes), { godwit } as unknown as WebAssembly.Imports)
      .exports;
  }
}

function pagesOf({ instructions }: Region): Set<number> {
  const pages = new Set<number>();
  for (const address of instructions) pages.add(address >>> PAGE_BITS);
  return pages;
}
