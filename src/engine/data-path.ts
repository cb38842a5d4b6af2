import type { TrapCause } from '../../isa/ir/statement.js';
import type { AccessSize } from '../../isa/ir/value.js';
import type { Trap } from '../../isa/system.js';
import { Access, type AccessProfile, NO_ENTRY } from '../../translators/access-profile.js';
import { PAGE_BITS, PAGE_MASK, PRESENT } from '../../translators/arena-layout.js';
import type { DataPort } from '../../translators/interpreter/handler.js';
import type { HostArena } from '../machine/arena.js';
import type { Memory } from '../machine/memory.js';
import type { Processor } from './processor.js';

/** Thrown to abandon an instruction. It is no `Error`, since a stack trace would only cost time. */
export class AccessFault implements Trap {
  constructor(
    readonly cause: TrapCause,
    readonly detail: number,
  ) {}
}

/**
 * The interpreter's loads and stores. An aligned access to the bank that its instruction used last time goes
 * straight to the arena; all others take the slow way, which also keeps the profile that the translator reads.
 */
export class DataPath implements DataPort<AccessProfile> {
  private readonly memory: Memory;
  private readonly arena: HostArena;
  /** All ones for big-endian memory, where `~address` is `-address - 1`. */
  private readonly flip: number;
  /** Set in every address while no access may go the fast way, which makes each look unaligned. */
  private divert = 0;

  constructor(private readonly processor: Processor) {
    this.memory = processor.memory;
    this.arena = processor.memory.arena;
    this.flip = processor.core.bigEndian ? -1 : 0;
  }

  /** Observers must see every access, and memory in the other byte order has no fast way. */
  reconsider(): void {
    const { observers, core } = this.processor;
    this.divert = observers.size > 0 || core.bigEndian !== this.memory.bigEndian ? 1 : 0;
  }

  load1(address: number, site: AccessProfile, burst: boolean): number {
    const entry = this.arena.readPages[address >>> PAGE_BITS];
    if (!this.isPlain(entry, site, 0)) return this.load(address, 1, site, burst);
    return this.arena.bytes[this.offset(entry, address)];
  }

  load2(address: number, site: AccessProfile, burst: boolean): number {
    const entry = this.arena.readPages[address >>> PAGE_BITS];
    if (!this.isPlain(entry, site, address & 1)) return this.load(address, 2, site, burst);
    return this.arena.halves[this.offset(entry, address) >> 1];
  }

  load4(address: number, site: AccessProfile, burst: boolean): number {
    const entry = this.arena.readPages[address >>> PAGE_BITS];
    if (!this.isPlain(entry, site, address & 3)) return this.load(address, 4, site, burst);
    return this.arena.words[this.offset(entry, address) >> 2];
  }

  store1(address: number, value: number, site: AccessProfile, burst: boolean): void {
    const entry = this.arena.writePages[address >>> PAGE_BITS];
    if (this.isPlain(entry, site, 0)) this.arena.bytes[this.offset(entry, address)] = value;
    else this.store(address, 1, value & 0xff, site, burst);
  }

  store2(address: number, value: number, site: AccessProfile, burst: boolean): void {
    const entry = this.arena.writePages[address >>> PAGE_BITS];
    if (this.isPlain(entry, site, address & 1)) this.arena.halves[this.offset(entry, address) >> 1] = value;
    else this.store(address, 2, value & 0xffff, site, burst);
  }

  store4(address: number, value: number, site: AccessProfile, burst: boolean): void {
    const entry = this.arena.writePages[address >>> PAGE_BITS];
    if (this.isPlain(entry, site, address & 3)) this.arena.words[this.offset(entry, address) >> 2] = value;
    else this.store(address, 4, value, site, burst);
  }

  private isPlain(entry: number, site: AccessProfile, misalignment: number): boolean {
    if ((misalignment | this.divert) !== 0 || (entry & PAGE_MASK) !== PRESENT) return false;
    if (entry !== site.entry) noteBank(site, entry);
    return true;
  }

  /** Where the byte at an address lies. Its whole halfword or word lies in the aligned unit around it. */
  private offset(entry: number, address: number): number {
    return (entry - PRESENT + (address ^ this.flip)) | 0;
  }

  private load(address: number, size: AccessSize, site: AccessProfile, burst: boolean): number {
    const { memory, processor } = this;
    const penalty = this.misalignmentCycles(address, size, site, burst);
    let value: number;
    if (memory.holds(address, size)) {
      value = memory.read(address, size, processor.core.bigEndian);
      processor.meter.cyclesLeft -= penalty + this.waitStates(address, site);
    } else {
      const { device, base, waitStates } = this.reachDevice(address, site, 'badLoad');
      value = device.read((address - base) >>> 0, size) & (-1 >>> (32 - 8 * size));
      processor.meter.cyclesLeft -= penalty + waitStates;
    }
    if (this.divert) this.report('load', address, size, value);
    return value;
  }

  private store(address: number, size: AccessSize, value: number, site: AccessProfile, burst: boolean): void {
    const { memory, processor } = this;
    const penalty = this.misalignmentCycles(address, size, site, burst);
    if (memory.holds(address, size, true)) {
      if (memory.isCode(address) || memory.isCode(address + size - 1)) {
        site.seen |= Access.irregular;
        if (processor.environment.traps('codeStore', address >>> 0)) throw new AccessFault('badStore', address >>> 0);
      }
      memory.write(address, size, value, processor.core.bigEndian);
      if (this.arena.guardPages[address >>> PAGE_BITS] !== 0) site.seen |= Access.besideCode;
      processor.meter.cyclesLeft -= penalty + this.waitStates(address, site);
    } else {
      const { device, base, waitStates } = this.reachDevice(address, site, 'badStore');
      device.write((address - base) >>> 0, value >>> 0, size);
      processor.meter.cyclesLeft -= penalty + waitStates;
    }
    if (this.divert) this.report('store', address, size, value);
  }

  private misalignmentCycles(address: number, size: AccessSize, site: AccessProfile, burst: boolean): number {
    if ((address & (size - 1)) === 0) return 0;
    const { core, environment } = this.processor;
    site.seen |= core.needsAlignment ? Access.irregular : Access.unaligned;
    if (core.needsAlignment && environment.traps('unaligned', address >>> 0)) {
      throw new AccessFault('unaligned', address >>> 0);
    }
    return burst ? 0 : core.unalignedCycles(address, size);
  }

  private waitStates(address: number, site: AccessProfile): number {
    const entry = this.arena.readPages[address >>> PAGE_BITS];
    if (entry !== site.entry) noteBank(site, entry);
    return (entry & PAGE_MASK) >> 1;
  }

  private reachDevice(address: number, site: AccessProfile, cause: TrapCause): Memory['devices'][number] {
    site.seen |= Access.irregular;
    const mapped = this.memory.deviceAt(address);
    if (!mapped || this.processor.environment.traps('device', address >>> 0))
      throw new AccessFault(cause, address >>> 0);
    return mapped;
  }

  private report(kind: 'load' | 'store', address: number, size: AccessSize, value: number): void {
    for (const observer of this.processor.observers) {
      observer.memoryAccess?.({ kind, address: address >>> 0, size, value: value >>> 0 });
    }
  }
}

function noteBank(site: AccessProfile, entry: number): void {
  if (site.entry !== NO_ENTRY) site.seen |= Access.manyBanks;
  site.entry = entry;
}
