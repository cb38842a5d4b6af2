import { GodwitError } from '../errors.js';
import { suggestion } from '../suggestion.js';
import type { Board } from './board.js';
import { readBoard } from './read-board.js';

/** The memory map of QEMU's machine of this name. */
const PETALOGIX = `
core = "microblaze"
clock = "62MHz"
ram = [
  { name = "lmb", base = 0x00000000, size = "128KiB" },
  { name = "ddr", base = 0x90000000, size = "128MiB" },
]
rom = [{ name = "flash", base = 0xa0000000, size = "16MiB" }]
device = [
  { name = "ethernet", kind = "stub", base = 0x81000000, size = "64KiB" },
  { name = "gpio", kind = "stub", base = 0x81400000, size = "64KiB" },
  { name = "intc", kind = "interrupt-controller", base = 0x81800000, size = "64KiB" },
  { name = "timer", kind = "timer", base = 0x83c00000, size = "64KiB", interrupt = 0 },
  { name = "uart", kind = "uart-lite", base = 0x84000000, size = "64KiB", interrupt = 3 },
]`;

/** A 405 in a Virtex: block RAM under its reset vector, and the same devices in the same places, on a slower bus. */
const VIRTEX_405 = `
core = "ppc405"
clock = "300MHz"
ram = [
  { name = "ddr", base = 0x00000000, size = "128MiB" },
  { name = "bram", base = 0xfffe0000, size = "128KiB" },
]
rom = [{ name = "flash", base = 0xa0000000, size = "16MiB" }]
device = [
  { name = "gpio", kind = "stub", base = 0x81400000, size = "64KiB" },
  { name = "intc", kind = "interrupt-controller", base = 0x81800000, size = "64KiB" },
  { name = "timer", kind = "timer", base = 0x83c00000, size = "64KiB", interrupt = 0, clock = "100MHz" },
  { name = "uart", kind = "uart-lite", base = 0x84000000, size = "64KiB", interrupt = 3 },
]`;

const BUILT_IN = new Map([
  ['petalogix-s3adsp1800', PETALOGIX],
  ['virtex-ppc405', VIRTEX_405],
]);

const BOARD_NAMES: readonly string[] = [...BUILT_IN.keys()];

export function isBuiltInBoard(name: string): boolean {
  return BUILT_IN.has(name.toLowerCase());
}

export function builtInBoard(name: string): Board {
  const text = BUILT_IN.get(name.toLowerCase());
  if (text !== undefined) return readBoard(name.toLowerCase(), text);
  const choices = `the built-in boards are ${BOARD_NAMES.join(', ')}`;
  throw new GodwitError(`there is no board "${name}"${suggestion(name, BOARD_NAMES)}; ${choices}`);
}
