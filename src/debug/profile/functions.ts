import { hex } from '../../../isa/syntax.js';
import type { AddressRange } from '../../machine/images/image.js';
import { type GuestSymbol, printable, SymbolTable } from '../../machine/symbols.js';

/** A program's functions: those that its symbols name, and the labels in its code that lie in none of them. */
export class Functions {
  readonly entries: ReadonlySet<number>;
  private readonly table: SymbolTable;

  constructor(symbols: SymbolTable, code: readonly AddressRange[]) {
    const typed = new SymbolTable(() => symbols.all.filter(({ kind }) => kind === 'function'));
    const isLooseLabel = ({ kind, address }: GuestSymbol): boolean =>
      kind === 'label' &&
      !typed.containing(address)?.size &&
      code.some((range) => (address - range.address) >>> 0 < range.size);
    this.table = new SymbolTable(() => [...typed.all, ...symbols.all.filter(isLooseLabel)]);
    this.entries = new Set(this.table.all.map(({ address }) => address));
  }

  /** The start of the function that an address lies in, if that is known. */
  startOf(address: number): number | undefined {
    return this.table.containing(address)?.address;
  }

  nameOf(start: number): string {
    const symbol = this.table.containing(start);
    return symbol ? printable(symbol.name) : hex(start);
  }
}
