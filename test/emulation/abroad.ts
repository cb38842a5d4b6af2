import { expect } from 'vitest';
import { ForeignExecution } from '../../src/emulation/foreign-execution.js';
import { coreNamed } from '../../src/machine/core-names.js';
import { guestOf } from '../guests.js';

export const OTHER = { ppc405: 'microblaze', microblaze: 'ppc405', microblazeel: 'ppc405' };

/** Everything translated, a part, and nothing. */
export const BUDGETS = [undefined, 48, 0];

/** Exits with the status in r3. */
export const EXIT = { ppc405: 'li r0, 1; sc', microblaze: 'addk r5, r3, r0; addik r12, r0, 1; brki r14, 8' };

export function abroad(guest, options = {}, target = OTHER[guest.core.name]) {
  return new ForeignExecution(guest, coreNamed(target), options);
}

export function expectPromiseKept(execution, sourceCycles, bound = execution.bound) {
  const { targetCycles, events } = execution.counts();
  const promised = bound.factor * sourceCycles + bound.eventCycles * events + bound.overheadCycles;
  expect(targetCycles - execution.idleCycles).toBeLessThanOrEqual(promised);
}

/** Runs some assembly on the other ISA under each budget, checks the promise, and gives each run with its stop. */
export function runAbroad(core, source, { prepare = (_guest) => {}, target = OTHER[core] } = {}) {
  const load = () => {
    const guest = guestOf(core, source);
    prepare(guest);
    return guest;
  };
  const home = load();
  home.run({ cycles: 1e6 });
  return BUDGETS.map((budget) => {
    const execution = abroad(load(), { budget }, target);
    const stop = execution.run({ cycles: 1e8 });
    expectPromiseKept(execution, home.cycles);
    return { execution, stop, guest: execution.guest, state: execution.guest.processor.state };
  });
}

export function expectStatus(core, source, status, options = {}) {
  const runs = runAbroad(core, source, options);
  expect(runs.map(({ stop }) => stop)).toEqual(runs.map(() => ({ reason: 'exit', status })));
  return runs.map(({ execution }) => execution.counts());
}
