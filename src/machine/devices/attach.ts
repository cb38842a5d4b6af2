import type { Device, DeviceKind, DeviceSettings } from '../device.js';
import type { DeviceHost } from './host.js';
import { InterruptController } from './interrupt-controller.js';
import { Timer } from './timer.js';
import { UartLite } from './uart-lite.js';

export interface DeviceSpec extends DeviceSettings {
  readonly name: string;
  readonly base: number;
  /** By default, just its registers. The rest of a larger range reads as zero. */
  readonly size?: number;
  readonly waitStates?: number;
}

interface Model {
  readonly size: number;
  create(host: DeviceHost, settings: DeviceSettings): Device;
}

/** Stands in for a device that Godwit lacks, so that firmware which sets it up can go on. */
const STUB: Device = { read: () => 0, write: () => {}, save: () => ({}), restore: () => {} };

export const MODELS: Readonly<Record<DeviceKind, Model>> = {
  'uart-lite': { size: 0x10, create: (host, settings) => new UartLite(host, settings) },
  timer: { size: 0x20, create: (host, settings) => new Timer(host, settings) },
  'interrupt-controller': { size: 0x20, create: (host) => new InterruptController(host) },
  stub: { size: 0x1000, create: () => STUB },
};

export function attachDevice(host: DeviceHost, spec: DeviceSpec): void {
  const { name, base, kind, interrupt, clockHz, baud, size = MODELS[kind].size, waitStates = 0 } = spec;
  const settings = { kind, interrupt, clockHz, baud };
  host.memory.addDevice({ name, base, size, waitStates, settings, device: MODELS[kind].create(host, settings) });
}
