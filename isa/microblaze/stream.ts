/** The FSL stream instructions, known by name so that a guest which needs them is told so. */
import type { Definition } from '../definition.js';
import { type Cpu, instruction } from './cpu.js';

/** The five option bits, in the order of their letters: test, non-blocking, exception, control, atomic. */
const OPTIONS = [
  ['t', 4],
  ['n', 16],
  ['e', 1],
  ['c', 8],
  ['a', 2],
] as const;

function unsupported(_: unknown, cpu: Cpu): void {
  cpu.raise('unsupported');
}

function transfers(options: number): Definition[] {
  let letters = '';
  for (const [letter, bit] of OPTIONS) if (options & bit) letters += letter;
  // A put that only tests has nothing to send.
  const [source, sent] = letters.startsWith('t') ? ['-----', ''] : ['a:5', 'r{a}, '];
  return [
    instruction(`${letters}get`, `27=6 d:5 ----- 0 ${options}=5 ------ link:4`, 'r{d}, rfsl{link}', 'alu', unsupported),
    instruction(
      `${letters}put`,
      `27=6 ----- ${source} 1 ${options}=5 ------ link:4`,
      `${sent}rfsl{link}`,
      'alu',
      unsupported,
    ),
    instruction(`${letters}getd`, `19=6 d:5 ----- b:5 0 ${options}=5 -----`, 'r{d}, r{b}', 'alu', unsupported),
    instruction(`${letters}putd`, `19=6 ----- ${source} b:5 1 ${options}=5 -----`, `${sent}r{b}`, 'alu', unsupported),
  ];
}

export const STREAM: readonly Definition[] = Array.from({ length: 32 }, (_, options) => transfers(options)).flat();
