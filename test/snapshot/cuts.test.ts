import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Slot } from '../../isa/state.js';
import { captureSnapshot, packSnapshot, restoreSnapshot } from '../../src/snapshot/snapshot.js';
import { BUSY_INPUT, busyGuest } from '../busy-guests.js';
import { ENGINES } from '../firmware.js';
import { seeded } from '../variants.js';

function finish(guest) {
  const stop = guest.run({ cycles: 1e6 });
  const { state, pages } = captureSnapshot(guest);
  const memory = pages.map(({ address, bytes }) => [address, Buffer.from(bytes).toString('base64')]);
  return { stop, output: guest.systemCalls.streams.text(), state, memory };
}

/** Each is something that a snapshot could forget. Each has a cut, which runs on until it holds. */
const MOMENTS = {
  inputPending: ({ systemCalls }) => systemCalls.input.pending.length > 0,
  any: () => true,
  interruptPending: (guest) => guest.interruptLine,
  asleep: ({ processor }) => processor.state[Slot.waiting] !== 0,
  reserved: ({ processor }) => processor.state[Slot.reserved] !== 0,
};
const MICROBLAZE_MOMENTS = {
  ...MOMENTS,
  afterImm: ({ processor }) => processor.state[Slot.prefix] !== 0,
  inDelaySlot: ({ processor }) => processor.state[Slot.delay] !== 0,
  returning: (guest) =>
    guest.core.isa.layout.hidden.find(({ name }) => name === 'returning').read(guest.processor.state) !== 0,
};

test.each([
  ['microblaze', MICROBLAZE_MOMENTS],
  ['microblazeel-3stage', MICROBLAZE_MOMENTS],
  ['ppc405', MOMENTS],
])('on %s, a run cut by snapshots equals the uncut run, whichever engines take turns', (core, moments) => {
  const uncut = finish(busyGuest(core, 'interpreter'));
  expect([uncut.stop.reason, uncut.output]).toEqual(['halt', BUSY_INPUT]);
  const met = new Set();
  const cut = fc.record({
    limit: fc.oneof(fc.record({ instructions: fc.nat(400) }), fc.record({ cycles: fc.nat(1500) })),
    engine: fc.constantFrom(...ENGINES),
  });
  const property = fc.property(fc.tuple(...Object.keys(moments).map(() => cut)), (cuts) => {
    let guest = busyGuest(core, cuts.at(-1).engine);
    const { streams } = guest.systemCalls;
    for (const [index, moment] of Object.keys(moments).entries()) {
      const { limit, engine } = cuts[index];
      guest.run(limit);
      for (let step = 0; step < 600 && !moments[moment](guest); step++) guest.run({ cycles: 1 });
      if (moments[moment](guest)) met.add(moment);
      guest = restoreSnapshot(packSnapshot(guest), { engine, streams });
    }
    expect(finish(guest)).toEqual(uncut);
  });
  fc.assert(property, seeded(2));
  expect([...met].sort()).toEqual(Object.keys(moments).sort());
});
