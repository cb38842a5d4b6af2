/** DingusPPC's integer results. Each puts rA in r3 and rB in r4, clears the XER and CR, and runs one instruction. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CODE, guestOf, registersOf, setRegisters } from '../guests.js';
import { sharedFile } from './support/shared.js';

const CR0_ORDER = 0xe0000000;

function readVectors() {
  const lines = readFileSync(sharedFile('vectors/ppcinttests.csv'), 'utf8').split(/\r?\n/);
  return lines
    .filter((line) => /^[A-Z]/.test(line))
    .map((line) => {
      const [mnemonic, word, ...values] = line.split(',');
      const named = values.map((value) => value.split('=')).map(([name, number]) => [name, Number(number)]);
      return { line, mnemonic, word, ...Object.fromEntries(named) };
    });
}

/** The architecture leaves the result and its comparison with zero open when a quotient does not exist. */
function bindingPart({ mnemonic, rA, rB, rD }, { r3, xer, cr }) {
  const overflows = !mnemonic.startsWith('DIVWU') && rA === 0x80000000 && rB === 0xffffffff;
  if (mnemonic.startsWith('DIV') && (rB === 0 || overflows)) return { xer, cr: cr & ~CR0_ORDER };
  return rD === undefined ? { xer, cr } : { r3, xer, cr };
}

test.each(['interpreter', 'translate'])('every binding value matches on --engine %s', (engine) => {
  const vectors = readVectors();
  expect(vectors).toHaveLength(5620);
  const words = [...new Set(vectors.map(({ word }) => word))];
  const guest = guestOf('ppc405', words.map((word) => `.word ${word}; b .`).join('\n'), { engine });
  for (const vector of vectors) {
    setRegisters(guest, {
      r3: vector.rA,
      r4: vector.rB ?? 0,
      xer: 0,
      cr: 0,
      pc: CODE + 8 * words.indexOf(vector.word),
    });
    expect(guest.run()).toEqual({ reason: 'halt' });
    const expected = bindingPart(vector, { r3: vector.rD, xer: vector.XER, cr: vector.CR });
    expect.soft(bindingPart(vector, registersOf(guest)), vector.line).toEqual(expected);
  }
  expect(guest.processor.regionCount > 0).toBe(engine === 'translate');
});
