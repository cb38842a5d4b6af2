import { CORES, findCore } from '../../isa/cores.js';
import type { Core } from '../../isa/isa.js';
import { GodwitError } from './errors.js';
import { suggestion } from './suggestion.js';

export function coreNamed(name: string): Core {
  const core = findCore(name.trim());
  if (core) return core;
  const names = CORES.map((known) => known.name);
  throw new GodwitError(`there is no core "${name}"${suggestion(name, names)}; the cores are ${names.join(', ')}`);
}
