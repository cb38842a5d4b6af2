import { expect } from 'vitest';
import { DATA, DATA_SIZE, guestOf, registersOf } from '../guests.js';

export const EXIT = { ppc405: 'li r0, 1; sc', microblaze: 'addik r12, r0, 1; brki r14, 8' };

function observe(guest, stop) {
  const data = guest.memory.readBytes(DATA, DATA_SIZE);
  return { stop, ...guest.counts(), registers: registersOf(guest), data: Buffer.from(data).toString('hex') };
}

/**
 * Runs a program on all three engines, and expects the translating ones to agree with the interpreter after each of
 * `limits`. Gives the hybrid engine's guest and its last stop.
 */
export function runOnAllEngines(core, source, { limits = [{}], prepare = (_guest) => {} } = {}) {
  const guests = ['interpreter', 'translate', 'hybrid'].map((engine) => guestOf(core, source, { engine }));
  for (const guest of guests) prepare(guest);
  const stops = limits.map((limit) => {
    const [expected, ...others] = guests.map((guest) => observe(guest, guest.run(limit)));
    for (const other of others) expect(other).toEqual(expected);
    return expected.stop;
  });
  return { guest: guests[2], stop: stops.at(-1), registers: registersOf(guests[2]) };
}
