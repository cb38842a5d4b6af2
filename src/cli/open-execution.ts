/** From a guest and the flags that say where it runs, to its execution. */
import type { Execution } from '../engine/execution.js';
import type { Guest } from '../engine/guest.js';
import type { Arguments, Options } from './command.js';

export const EXECUTION_OPTIONS: Options = {};

export async function openExecution(guest: Guest, _args: Arguments): Promise<Execution> {
  return guest;
}
