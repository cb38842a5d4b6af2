import type { AccessSize } from '../../isa/ir/value.js';

/** Registers in the address space. Values are as the guest's registers hold them, whatever its byte order. */
export interface Device {
  read(offset: number, size: AccessSize): number;
  write(offset: number, value: number, size: AccessSize): void;
}

export interface MappedDevice {
  readonly name: string;
  readonly base: number;
  readonly size: number;
  readonly waitStates: number;
  readonly device: Device;
}
