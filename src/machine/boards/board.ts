import type { Core } from '../../../isa/isa.js';
import type { DeviceSpec } from '../devices/attach.js';
import type { Region } from '../memory.js';

/** A core with its memories and devices. Whatever made it has checked that they fit together. */
export interface Board {
  readonly name: string;
  /** For images that do not name one. */
  readonly core?: Core;
  readonly clockHz?: number;
  readonly regions: readonly Region[];
  readonly devices: readonly DeviceSpec[];
}
