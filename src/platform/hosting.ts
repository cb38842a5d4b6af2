/** Running a VM's guest on a given core: as it is, or as translated code. */
import type { Core } from '../../isa/isa.js';
import type { Execution } from '../engine/execution.js';
import type { Guest } from '../engine/guest.js';
import { loadImage, runsSameCode } from '../engine/load-image.js';
import { type Emulation, type Hardware, NATIVE } from '../hypervisor/model.js';
import type { Streams } from '../machine/streams.js';
import type { VmSpec } from './scenario/scenario.js';

/** The core whose state the guest keeps, while it runs on `core`. */
export function guestCoreOn({ designedFor }: VmSpec, core: Core): Core {
  return runsSameCode(designedFor.core, core) ? core : designedFor.core;
}

export function bootGuest(spec: VmSpec, core: Core, streams?: Streams): Guest {
  const { image, board, designedFor } = spec;
  return loadImage(image, { core: guestCoreOn(spec, core), board, streams, clockHz: designedFor.clockHz });
}

export function pairFactor(source: Core, target: Core): number {
  return source === target ? 1 : Number.POSITIVE_INFINITY;
}

export function emulationOf(spec: VmSpec, core: Core): Emulation | string {
  if (runsSameCode(spec.designedFor.core, core)) return { ...NATIVE, factor: pairFactor(spec.designedFor.core, core) };
  return 'it is built for another ISA or byte order';
}

export function execute(_spec: VmSpec, guest: Guest, { clockHz }: Hardware): Execution {
  guest.runAt(clockHz);
  return guest;
}
