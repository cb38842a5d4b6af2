import { expect } from 'vitest';
import { DATA, guestOf, registersOf, setRegisters } from '../guests.js';

/** No core runs this word, and refusing it takes no time, so it ends a snippet without a trace. */
const END = 'end: .word 0xffffffff';

/** Every snippet finds these bytes at DATA. */
const BYTES = Uint8Array.from([0x81, 0x82, 0x83, 0x84, 0x05, 0x06, 0x07, 0x08, 0x99, 0xaa, 0xbb, 0xcc]);

export function startSnippet(core, source, registers = {}, engine = 'interpreter') {
  const guest = guestOf(core, `${source}\n${END}`, { engine });
  guest.memory.writeBytes(DATA, BYTES);
  setRegisters(guest, registers);
  return guest;
}

/** Runs some assembly to its end, or to a fault, whose cause is then among the results. */
export function runSnippet(core, source, registers = {}, engine = 'interpreter') {
  const guest = startSnippet(core, source, registers, engine);
  const stop = guest.run({ instructions: 100_000 });
  const [{ address, size }] = guest.code;
  const reachedEnd = stop.fault?.pc === address + size - 4;
  return {
    ...registersOf(guest),
    ...guest.counts(),
    stop: reachedEnd ? 'end' : (stop.fault?.cause ?? stop.reason),
    bytes: Buffer.from(guest.memory.readBytes(DATA, BYTES.length))
      .toString('hex')
      .replace(/(.{8})\B/g, '$1 '),
  };
}

/** Expects some results, interpreted and translated. Negative numbers stand for their 32 bits. */
export function expectSnippet(core, source, registers, results, engines = ['interpreter', 'translate']) {
  const unsigned = Object.entries(results).map(([name, value]) => [name, value < 0 ? value >>> 0 : value]);
  for (const engine of engines) {
    const found = runSnippet(core, source, registers, engine);
    expect(found, `${core}, ${engine}`).toMatchObject({ stop: 'end', ...Object.fromEntries(unsigned) });
  }
}
