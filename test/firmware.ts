import { readFileSync } from 'node:fs';
import { assemble } from '../src/library/assembly.js';
import { load } from '../src/library/machine.js';

export const ENGINES = ['interpreter', 'hybrid', 'translate'];
export const BOARDS = { microblaze: 'petalogix-s3adsp1800', ppc405: 'virtex-ppc405' };

/** What the thermostat prints under qemu-system-microblaze. The checksum is zlib's, of "123456789" 400 times. */
export const THERMOSTAT_TEXT = `Heating
5 ms: 67 C
10 ms: 107 C
15 ms: 141 C
20 ms: 169 C
25 ms: 178 C
30 ms: 179 C
35 ms: 180 C
40 ms: 180 C
Checksum 73c349d5
`;

export function example(path) {
  return new Uint8Array(readFileSync(new URL(`../examples/${path}`, import.meta.url)));
}

export const MAIN = 0x4000;
const SMALL_BOARD = 'ram = [{ base = 0, size = "128KiB" }]';

/** A machine that starts at some assembly at MAIN, in 128 KiB of RAM, with more assembly at each vector. */
export function bareMetal(core, source, vectors = {}, options = {}) {
  const machine = load(assemble(core, source, MAIN), { board: SMALL_BOARD, ...options });
  for (const [address, code] of Object.entries(vectors)) {
    machine.writeBytes(Number(address), assemble(core, code, Number(address)).bytes);
  }
  return machine;
}
