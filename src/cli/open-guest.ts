/** From an image's path and the flags that describe its machine, to a guest. */
import type { Guest } from '../engine/guest.js';
import { loadProcess } from '../engine/load-process.js';
import { ENGINES } from '../engine/processor.js';
import { coreNamed } from '../machine/core-names.js';
import { within } from '../machine/errors.js';
import { readElf } from '../machine/images/elf.js';
import type { Streams } from '../machine/streams.js';
import { parseFrequency } from '../machine/units.js';
import { type Arguments, type Options, oneOf } from './command.js';
import { readFile } from './files.js';

export const GUEST_OPTIONS: Options = {
  '--core': { value: 'CORE', help: "The guest's own core, instead of the one that its image names" },
  '--clock': { value: 'F', help: "The clock of the guest's own core (default: the board's, or 100MHz)" },
};

export async function openGuest(path: string, args: Arguments, streams?: Streams): Promise<Guest> {
  const engine = args.parsed('--engine', oneOf(ENGINES));
  const clockHz = args.parsed('--clock', parseFrequency);
  const chosenCore = args.parsed('--core', coreNamed);
  const bytes = readFile(path);
  return within(path, () => {
    const image = readElf(bytes);
    return loadProcess(image, chosenCore ?? image.core ?? args.required('--core', coreNamed), {
      engine,
      streams,
      clockHz,
    });
  });
}
