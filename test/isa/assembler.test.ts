/** Expected words are those of GNU as. */
import { expect, test } from 'vitest';
import { assemble } from '../../isa/assembler.js';
import { disassemble } from '../../isa/disassembler.js';
import { MICROBLAZE } from '../../isa/microblaze/index.js';
import { POWERPC } from '../../isa/powerpc/index.js';

const wordsOf = (isa, source) => assemble(isa, source, 0x1000).words.map((word) => word >>> 0);

test.each([
  [POWERPC, 'stwu r1, -16(r1)', 0x9421fff0],
  [POWERPC, 'mflr r0', 0x7c0802a6],
  [POWERPC, 'mr r31, r3', 0x7c7f1b78],
  [POWERPC, 'slwi r9, r3, 2', 0x5469103a],
  [POWERPC, 'srwi r3, r3, 5', 0x5463d97e],
  [POWERPC, 'clrrwi r3, r3, 2', 0x5463003a],
  [POWERPC, 'crclr 6', 0x4cc63182],
  [POWERPC, 'bne cr7, 0x00000ff0', 0x409efff0],
  [POWERPC, 'blr', 0x4e800020],
  [MICROBLAZE, 'addik r1, r1, -28', 0x3021ffe4],
  [MICROBLAZE, 'rtsd r15, 8', 0xb60f0008],
  [MICROBLAZE, 'brki r14, 8', 0xb9cc0008],
  [MICROBLAZE, 'mts rmsr, r3', 0x9403c001],
  [MICROBLAZE, 'nop', 0x80000000],
])('%#: both ways', (isa, text, word) => {
  expect(wordsOf(isa, text)).toEqual([word]);
  expect(disassemble(isa, word | 0, 0x1000)).toBe(text);
});

test('labels, sums and halves', () => {
  const source = 'top: lis r3, data+0x7ff0@ha; addi r3, r3, data+0x7ff0@l; b top; b .; data: .word data-top';
  expect(wordsOf(POWERPC, source)).toEqual([0x3c600001, 0x38639000, 0x4bfffff8, 0x48000000, 16]);
  expect(wordsOf(MICROBLAZE, 'top: nop; bri top; bri 8')).toEqual([0x80000000, 0xb800fffc, 0xb8000008]);
});

test('a byte-order mark, any line ending, capitals, tabs and comments change nothing', () => {
  const untidy = '\ufeffLIS\tR3,0X12345678@H # high\r\n\r\n  BLR // done\r.WORD 1';
  expect(wordsOf(POWERPC, untidy)).toEqual([0x3c601234, 0x4e800020, 1]);
});

test.each([
  ['nop\nfrob r3', 'line 2: frob r3: there is no instruction "frob"'],
  ['add r3, r4', 'expected add r{t}, r{a}, r{b}'],
  ['add r3, r4, r32', '32 does not fit the 5-bit field b'],
  ['li r3, 65536', '65536 does not fit the 16-bit field imm'],
  ['b nowhere', '"nowhere" is neither a number nor a label'],
  ['b .+2', 'does not fit'],
  ['lswi r3, r4, 0', 'does not fit'],
  ['srwi r3, r4, 32', 'does not fit'],
  ['x: nop\nx: nop', 'line 2: the label "x" is defined twice'],
  ['li r3, 1@hi', '"@hi" is not one of @h, @ha and @l'],
  ['.word 0x100000000', 'expected one 32-bit number'],
  ['.word', 'expected one 32-bit number'],
])('%j is refused', (source, message) => {
  expect(() => assemble(POWERPC, source)).toThrow(message);
});
