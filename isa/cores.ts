import type { Core } from './isa.js';
import { MICROBLAZE_CORES } from './microblaze/index.js';
import { POWERPC_CORES } from './powerpc/index.js';

/** Every core. The first of each ISA and byte order is the default for an ELF of that kind. */
export const CORES: readonly Core[] = [...POWERPC_CORES, ...MICROBLAZE_CORES];

export function findCore(name: string): Core | undefined {
  return CORES.find((core) => core.name === name.toLowerCase());
}
