import type { Core } from '../../isa/isa.js';
import type { Image } from '../machine/images/image.js';
import { mapProcess } from '../machine/process-layout.js';
import { Guest, type GuestOptions } from './guest.js';

/** A guest with no board, set up as qemu-user would set up a process. */
export function loadProcess(image: Image, core: Core, options: GuestOptions = {}): Guest {
  const guest = new Guest(core, options);
  setUpProcess(guest, image);
  return guest;
}

export function setUpProcess(guest: Guest, image: Image): void {
  const { stackPointer, heapStart } = mapProcess(guest.memory, image);
  guest.symbols = image.symbols;
  guest.code = image.code;
  guest.systemCalls.heapStart = heapStart;
  guest.systemCalls.programBreak = heapStart;
  guest.processor.state[guest.core.isa.calls.stackPointer] = stackPointer;
  guest.processor.pc = image.entry;
}
