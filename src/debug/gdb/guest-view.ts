import type { GdbRegister, GdbTarget } from '../../../isa/gdb.js';
import type { Register } from '../../../isa/state.js';
import { PAGE_SIZE } from '../../../translators/arena-layout.js';
import type { History } from '../history.js';
import { fromHex, malformed, noMemory, toHex } from './fields.js';

const WORD = 4;

/** A guest's registers and memory as one client sees them. */
export class GuestView {
  private readonly described: ReadonlyMap<number, GdbRegister>;
  /** The bytes in each register by number, in the order of a `g` packet. */
  private sizes: ReadonlyMap<number, number>;

  constructor(
    private readonly history: History,
    private readonly target: GdbTarget,
  ) {
    const registers = Object.values(target.features).flat();
    this.described = new Map(registers.map((register) => [register.number, register]));
    this.sizes = new Map(target.assumedSizes.entries());
  }

  /** The target description. A client that has read it expects just the registers that it lists. */
  describe(): string {
    this.sizes = new Map([...this.described.keys()].map((number) => [number, WORD]));
    const element = ({ name, number, type }: GdbRegister): string =>
      `<reg name="${name}" bitsize="32" regnum="${number}" type="${type}"/>`;
    const features = Object.entries(this.target.features).flatMap(([name, registers]) => [
      `<feature name="${name}">`,
      ...registers.map(element),
      '</feature>',
    ]);
    const prologue = ['<?xml version="1.0"?>', '<!DOCTYPE target SYSTEM "gdb-target.dtd">'];
    const architecture = `<architecture>${this.target.architecture}</architecture>`;
    return [...prologue, '<target version="1.0">', architecture, ...features, '</target>'].join('\n');
  }

  readRegister(number: number): string {
    const bytes = new Uint8Array(this.sizeOf(number));
    const { processor, core } = this.history.guest;
    new DataView(bytes.buffer).setUint32(0, this.own(number)?.read(processor.state) ?? 0, !core.bigEndian);
    return toHex(bytes);
  }

  writeRegister(number: number, text: string): void {
    const bytes = fromHex(text);
    if (bytes.length !== this.sizeOf(number)) throw malformed();
    const { processor, core } = this.history.guest;
    const value = new DataView(bytes.buffer).getUint32(0, !core.bigEndian);
    const register = this.own(number);
    if (!register || register.read(processor.state) === value) return;
    if (register.name === 'pc') {
      this.moveTo(value);
    } else {
      register.write(processor.state, value);
      this.history.noteEdit();
    }
  }

  moveTo(address: number): void {
    this.history.guest.processor.pc = address;
    this.history.noteEdit();
  }

  readRegisters(): string {
    return [...this.sizes.keys()].map((number) => this.readRegister(number)).join('');
  }

  writeRegisters(text: string): void {
    if (2 * fromHex(text).length !== this.readRegisters().length) throw malformed();
    let at = 0;
    for (const [number, size] of this.sizes) {
      this.writeRegister(number, text.slice(at, at + 2 * size));
      at += 2 * size;
    }
  }

  /** As much of a range as is RAM or ROM. Devices are left alone, since reading one may change it. */
  readMemory(address: number, length: number): string {
    const { memory } = this.history.guest;
    let end = address + length;
    while (end > address && !memory.holds(address, end - address)) end -= end % PAGE_SIZE || PAGE_SIZE;
    if (end <= address && length > 0) throw noMemory();
    return toHex(memory.readBytes(address, end - address));
  }

  writeMemory(address: number, bytes: Uint8Array): void {
    const { memory } = this.history.guest;
    if (!memory.holds(address, bytes.length)) throw noMemory();
    if (memory.readBytes(address, bytes.length).every((byte, index) => byte === bytes[index])) return;
    memory.writeBytes(address, bytes);
    this.history.noteEdit();
  }

  private sizeOf(number: number): number {
    const size = this.described.has(number) ? WORD : this.sizes.get(number);
    if (size === undefined) throw malformed();
    return size;
  }

  private own(number: number): Register | undefined {
    const own = this.described.get(number)?.own;
    return this.history.guest.core.isa.layout.registers.find(({ name }) => name === own);
  }
}
