/** Values worked from the MicroBlaze Processor Reference Guide. */
import { describe, expect, test } from 'vitest';
import { CODE, DATA } from '../../guests.js';
import { expectSnippet, startSnippet } from '../snippets.js';

const MIN = 0x80000000;
const MAX = 0x7fffffff;
/** The MSR with its carry and the carry's copy, and with its divide error. */
const C = 0x80000004;
const DZO = 0x40;

/** What does not touch memory is the same on all four cores, so each core takes one engine. */
function onEveryCore(source, registers, results) {
  expectSnippet('microblaze', source, registers, results, ['interpreter']);
  expectSnippet('microblazeel-3stage', source, registers, results, ['translate']);
}

describe('arithmetic', () => {
  test.each([
    ['add r3, r4, r5', { r4: -1, r5: 1 }, { r3: 0, msr: C }],
    ['add r3, r4, r5', { r4: MAX, r5: 1, msr: C }, { r3: MIN, msr: 0 }],
    ['addc r3, r4, r5', { r4: -1, r5: 0, msr: C }, { r3: 0, msr: C }],
    ['addc r3, r4, r5', { r4: -1, r5: -1, msr: C }, { r3: -1, msr: C }],
    ['addk r3, r4, r5', { r4: -1, r5: 2 }, { r3: 1, msr: 0 }],
    ['addkc r3, r4, r5', { r4: 1, r5: 2, msr: C }, { r3: 4, msr: C }],
    ['addi r3, r4, -1', { r4: 1 }, { r3: 0, msr: C }],
    ['addic r3, r4, 5; addikc r5, r4, 5', { r4: 1, msr: C }, { r3: 7, r5: 6, msr: 0 }],
    ['rsub r3, r4, r5', { r4: 3, r5: 10 }, { r3: 7, msr: C }],
    ['rsub r3, r4, r5', { r4: 10, r5: 3, msr: C }, { r3: -7, msr: 0 }],
    ['rsub r3, r0, r0', {}, { r3: 0, msr: C }],
    ['rsubc r3, r4, r5', { r4: 3, r5: 3 }, { r3: -1, msr: 0 }],
    ['rsubk r3, r4, r5; rsubkc r6, r4, r5', { r4: 3, r5: 10 }, { r3: 7, r6: 6, msr: 0 }],
    ['rsubi r3, r4, 0; rsubic r5, r4, 9', { r4: 1 }, { r3: -1, r5: 7, msr: C }],
    ['rsubik r3, r4, -2; rsubikc r5, r4, -2', { r4: 1 }, { r3: -3, r5: -4, msr: 0 }],
    // The carry comes from the operands as they were, not from a register that the sum has replaced.
    ['add r3, r3, r3', { r3: MIN }, { r3: 0, msr: C }],
    ['add r0, r4, r4', { r4: -1 }, { r0: 0, msr: C }],
    ['cmp r3, r4, r5', { r4: 1, r5: MIN }, { r3: -1 }],
    ['cmp r3, r4, r5', { r4: -1, r5: MAX }, { r3: 0 }],
    ['cmpu r3, r4, r5', { r4: -1, r5: 0, msr: C }, { r3: 0x80000001, msr: C }],
    ['cmpu r3, r4, r5', { r4: 0, r5: -1 }, { r3: MAX }],
    ['mul r3, r4, r4; muli r5, r4, -2', { r4: 0x10001 }, { r3: 0x20001, r5: 0xfffdfffe }],
    ['mulh r3, r4, r5; mulhu r6, r4, r5', { r4: -2, r5: -3 }, { r3: 0, r6: 0xfffffffb }],
    ['mulhsu r3, r4, r5; mulhsu r6, r5, r4', { r4: -2, r5: 0x40000000 }, { r3: -1, r6: 0x3fffffff }],
    ['idiv r3, r4, r5; idivu r6, r4, r5', { r4: 2, r5: -7 }, { r3: -3, r6: 0x7ffffffc, msr: 0 }],
    ['idiv r3, r0, r5', { r3: 9, r5: 7 }, { r3: 0, msr: DZO }],
    ['idivu r3, r0, r5; idivu r6, r5, r5', { r3: 9, r5: 7 }, { r3: 0, r6: 1, msr: DZO }],
    ['idiv r3, r4, r5', { r4: -1, r5: MIN }, { r3: MIN, msr: DZO }],
    ['idivu r3, r4, r5', { r4: -1, r5: MIN }, { r3: 0, msr: 0 }],
  ])('%s with %j', onEveryCore);
});

describe('logic and shifts', () => {
  const pair = { r4: 0xff00ff00, r5: 0x0ff00ff0 };
  test.each([
    ['or r3, r4, r5; and r6, r4, r5', pair, { r3: 0xfff0fff0, r6: 0x0f000f00 }],
    ['xor r3, r4, r5; andn r6, r4, r5', pair, { r3: 0xf0f0f0f0, r6: 0xf000f000 }],
    ['andi r3, r4, 0x8000; ori r6, r0, 0x8000', pair, { r3: 0xff008000, r6: 0xffff8000 }],
    ['xori r3, r4, -1; andni r6, r4, 0x0f00', pair, { r3: 0x00ff00ff, r6: 0xff00f000 }],
    ['pcmpbf r3, r4, r5', { r4: 0x11223344, r5: 0x00223344 }, { r3: 2 }],
    ['pcmpbf r3, r4, r0; pcmpbf r6, r5, r0', { r4: 0x11223300, r5: 0x11223344 }, { r3: 4, r6: 0 }],
    ['pcmpeq r3, r4, r4; pcmpne r6, r4, r4; pcmpne r7, r4, r5', pair, { r3: 1, r6: 0, r7: 1 }],
    [
      'bsrl r3, r4, r5; bsra r6, r4, r5; bsll r7, r4, r5',
      { r4: MIN + 1, r5: 36 },
      { r3: 0x08000000, r6: 0xf8000000, r7: 16 },
    ],
    ['bsrli r3, r4, 31; bsrai r6, r4, 31; bslli r7, r4, 0', { r4: MIN, msr: C }, { r3: 1, r6: -1, r7: MIN, msr: C }],
    ['bsefi r3, r4, 12, 8', { r4: 0x12345678 }, { r3: 0x456 }],
    ['bsifi r3, r4, 8, 24; bsifi r5, r4, 4, 4', { r3: 1, r4: 0x1ab, r5: -1 }, { r3: 0xab000001, r5: 0xffffffbf }],
    ['sra r3, r3', { r3: MIN + 1 }, { r3: 0xc0000000, msr: C }],
    ['sra r0, r3', { r3: 1 }, { r0: 0, msr: C }],
    ['src r0, r3', { r3: 2, msr: C }, { r0: 0, msr: 0 }],
    ['srl r0, r3', { r3: 1 }, { r0: 0, msr: C }],
    ['srl r3, r3', { r3: MIN, msr: C }, { r3: 0x40000000, msr: 0 }],
    ['src r3, r3', { r3: 2, msr: C }, { r3: MIN + 1, msr: 0 }],
    ['sext8 r3, r4; sext16 r6, r4', { r4: 0x12347f80 }, { r3: 0xffffff80, r6: 0x7f80 }],
    ['clz r3, r0; clz r6, r4', { r4: 0x00010000 }, { r3: 32, r6: 15 }],
    ['swapb r3, r4; swaph r6, r4', { r4: 0x11223344 }, { r3: 0x44332211, r6: 0x33441122 }],
  ])('%s with %j', onEveryCore);
});

describe('imm', () => {
  test.each([
    ['imm 0x1234; addik r3, r0, 0x8000; addik r4, r0, 0x8000', {}, { r3: 0x12348000, r4: 0xffff8000 }],
    ['imm 0; addik r3, r0, -1', {}, { r3: 0xffff }],
    ['imm 1; addk r3, r0, r0; addik r4, r0, 2', {}, { r4: 2 }],
    ['imm 1; imm 2; addik r3, r0, 3', {}, { r3: 0x20003 }],
    ['bri past; imm 1; past: addik r3, r0, 2', {}, { r3: 2 }],
    // The offset is from the branch, not from its imm; and the prefix does not reach the delay slot.
    ['imm 0; brid 12; addik r3, r0, -1; addik r4, r0, 1', {}, { r3: -1, r4: 0 }],
  ])('%s', onEveryCore);
});

describe('branches', () => {
  const TAKEN = { eq: [0], ne: [MIN, 1], lt: [MIN], le: [MIN, 0], gt: [1], ge: [0, 1] };
  test.each(Object.entries(TAKEN))('b%s in its four forms', (condition, values) => {
    const source = `
      b${condition}i r4, 8; addik r5, r5, 1
      b${condition} r4, r10; addik r5, r5, 2
      b${condition}id r4, 12; addik r6, r6, 1; addik r5, r5, 4
      b${condition}d r4, r11; addik r6, r6, 1; addik r5, r5, 8`;
    for (const r4 of [MIN, 0, 1])
      onEveryCore(source, { r4, r10: 8, r11: 12 }, { r5: values.includes(r4) ? 0 : 15, r6: 2 });
  });

  test.each([
    ['brlid r15, end; addk r3, r15, r0; addik r4, r0, 1', {}, { r15: CODE, r3: CODE, r4: 0 }],
    ['brald r15, r5; nop; addik r4, r0, 1', { r5: CODE + 12 }, { r15: CODE, r4: 0 }],
    ['brld r5, r5; nop; addik r4, r0, 1', { r5: 12 }, { r5: CODE, r4: 0 }],
    ['imm end@h; brai end@l; addik r4, r0, 1', {}, { r4: 0 }],
    ['rtsd r15, 8; addik r3, r0, 1; addik r4, r0, 1', { r15: CODE + 4 }, { r3: 1, r4: 0 }],
    // A delay slot cannot change what its branch has read.
    ['beqid r3, end; addik r3, r0, 1; addik r4, r0, 1', {}, { r3: 1, r4: 0 }],
    ['rtsd r15, 12; addik r15, r0, 0; addik r4, r0, 1', { r15: CODE }, { r15: 0, r4: 0 }],
    ['bri slot; brid end; slot: addik r3, r0, 1; addik r4, r0, 1', {}, { r3: 1, r4: 1 }],
    ['cmp r3, r4, r5; blti r3, over; nop; over: addk r6, r3, r0', { r4: 2, r5: 1 }, { r6: -1 }],
    ['brid end; bri end', {}, { stop: 'illegal', pc: CODE + 4 }],
    ['bra r5', { r5: CODE + 2 }, { stop: 'badFetch', pc: CODE + 2 }],
    ['brk r16, r5', { r5: CODE + 4 }, { r16: CODE, msr: 0x8 }],
    ['rtid r14, 8; mfs r3, rmsr; mfs r4, rmsr', { r14: CODE }, { r3: 0, r4: 0x2 }],
    ['rtbd r16, 8; nop', { r16: CODE, msr: 0x8 }, { msr: 0 }],
  ])('%s', onEveryCore);

  test('a limit may fall after an imm or in a delay slot', () => {
    const guest = startSnippet('microblaze', 'imm 0; brid 12; addik r3, r0, 7; addik r3, r0, 1; nop', {}, 'translate');
    const pcs = [1, 2, 3].map(() => guest.run({ instructions: 1 }) && guest.processor.pc - CODE);
    expect([pcs, guest.processor.state[3]]).toEqual([[4, 8, 16], 7]);
  });
});

describe('memory', () => {
  const value = { r3: 0x11223344, r4: DATA };
  // Each row has the results on a big-endian and on a little-endian core.
  test.each([
    ['lwi r3, r4, 0', {}, { r3: 0x81828384 }, { r3: 0x84838281 }],
    ['lhui r3, r4, 2; lbui r5, r4, 1', {}, { r3: 0x8384, r5: 0x82 }, { r3: 0x8483, r5: 0x82 }],
    [
      'lw r3, r4, r5; lhu r6, r4, r5; lbu r7, r4, r5',
      { r5: 4 },
      { r3: 0x05060708, r6: 0x0506, r7: 5 },
      { r3: 0x08070605, r6: 0x0605, r7: 5 },
    ],
    [
      'lwr r3, r4, r0; lhur r5, r4, r0; lbur r6, r4, r0',
      {},
      { r3: 0x84838281, r5: 0x8483, r6: 0x84 },
      { r3: 0x81828384, r5: 0x8384, r6: 0x84 },
    ],
    [
      'swi r3, r4, 0; shi r3, r4, 4; sbi r3, r4, 9',
      {},
      { bytes: '11223344 33440708 9944bbcc' },
      { bytes: '44332211 44330708 9944bbcc' },
    ],
    [
      'swr r3, r4, r0; shr r3, r4, r5; sbr r3, r4, r6',
      { r5: 4, r6: 8 },
      { bytes: '44332211 05064433 99aabb44' },
      { bytes: '11223344 05063344 99aabb44' },
    ],
    ['lwi r3, r4, 1', {}, { r3: 0x82838405 }, { r3: 0x05848382 }],
    ['imm 2; lwi r3, r0, 4', {}, { r3: 0x05060708 }, { r3: 0x08070605 }],
  ])('%s', (source, registers, big, little) => {
    for (const core of ['microblaze', 'microblaze-3stage'])
      expectSnippet(core, source, { ...value, ...registers }, big);
    for (const core of ['microblazeel', 'microblazeel-3stage'])
      expectSnippet(core, source, { ...value, ...registers }, little);
  });

  const untouched = '81828384 05060708 99aabbcc';
  test.each([
    ['swx r0, r4, r0', {}, { msr: C, bytes: untouched }],
    // There is one reservation, and its address is not compared.
    ['lwx r3, r4, r0; swx r0, r4, r5', { r5: 4, msr: C }, { msr: 0, bytes: '81828384 00000000 99aabbcc' }],
    ['lwx r3, r4, r0; swx r3, r4, r0; swx r0, r4, r0', {}, { msr: C, bytes: untouched }],
    ['lwx r3, r4, r0; brk r16, r5; swx r0, r4, r0', { r5: CODE + 8 }, { msr: C + 0x8, bytes: untouched }],
    ['lwi r3, r0, 0', {}, { stop: 'badLoad', r3: 0x11223344 }],
    ['wdc r4, r0; wdc.flush r4, r0; wdc.clear r4, r0; wic r4, r0; mbar 1', {}, { bytes: untouched }],
    [
      'top: addik r5, r5, 1; sw r6, r7, r0; wic r7, r0; addik r8, r8, -1; bnei r8, top',
      { r6: 0x30a50010, r7: CODE, r8: 3 },
      { r5: 33 },
    ],
  ])('%s', (source, registers, results) => onEveryCore(source, { ...value, ...registers }, results));
});

describe('special registers', () => {
  test.each([
    ['nop; mfs r3, rpc', {}, { r3: CODE + 4 }],
    ['mts rmsr, r4; mfs r3, rmsr', { r4: 0x4 }, { r3: C }],
    // Reserved bits read as zero, and the carry's copy cannot be written.
    ['mts rmsr, r4; mfs r3, rmsr; mts rfsr, r4; mfs r5, rfsr', { r4: 0xffff8020 }, { r3: 0x20, r5: 0 }],
    ['msrset r3, 0x24; msrclr r4, 0x4', { msr: 0x80 }, { r3: 0x80, r4: C + 0xa0, msr: 0xa0 }],
    ['mts rslr, r4; mfs r3, rslr; mfs r5, rshr', { r4: 7 }, { r3: 7, r5: -1 }],
    ['sleep; addik r3, r0, 1', {}, { stop: 'halt', r3: 0 }],
  ])('%s', onEveryCore);

  test.each(['mts rtlbx, r3', 'ncget r3, rfsl1', 'tputd r3'])('%s is refused by name', (source) => {
    expect(startSnippet('microblaze', source).run().fault.message).toBe(
      `unsupported instruction, at pc 0x00010000: ${source}`,
    );
  });
});

describe('the FPU', () => {
  const [ONE, TWO, THREE, HALF, MINUS_ONE] = [0x3f800000, 0x40000000, 0x40400000, 0x3f000000, 0xbf800000];
  const [LARGEST, SMALLEST, INFINITY, MINUS_ZERO] = [0x7f7fffff, 0x00800000, 0x7f800000, MIN];
  const [QUIET, SIGNALLING, DENORMAL, NAN] = [0x7fc00123, 0x7f800001, 1, 0xffc00000];
  const [IO, DZ, OF, UF, DO] = [0x10, 0x8, 0x4, 0x2, 0x1];

  test.each([
    ['fadd', ONE, TWO, THREE, 0],
    // 1 + 2^-24 lies half-way between two numbers, as does (1 + 2^-23) + 2^-24: each goes to the even one.
    ['fadd', ONE, 0x33800000, ONE, 0],
    ['fadd', ONE + 1, 0x33800000, ONE + 2, 0],
    ['fadd', ONE, MINUS_ONE, 0, 0],
    ['fadd', LARGEST, LARGEST, INFINITY, OF],
    ['fadd', INFINITY, ONE, INFINITY, 0],
    ['fadd', DENORMAL, SIGNALLING, NAN, DO],
    ['fadd', QUIET, SIGNALLING, NAN, IO],
    ['fadd', QUIET, ONE, NAN, 0],
    ['frsub', ONE, THREE, TWO, 0],
    ['frsub', INFINITY, INFINITY, NAN, IO],
    ['frsub', SMALLEST + 1, SMALLEST, MINUS_ZERO, UF],
    ['fmul', THREE, HALF, 0x3fc00000, 0],
    ['fmul', 0, INFINITY, NAN, IO],
    ['fmul', SMALLEST, HALF, 0, UF],
    ['fmul', LARGEST, 0xc0000000, 0xff800000, OF],
    ['fdiv', THREE, ONE, 0x3eaaaaab, 0],
    ['fdiv', MINUS_ZERO, ONE, 0xff800000, DZ],
    ['fdiv', 0, INFINITY, INFINITY, 0],
    ['fdiv', 0, 0, NAN, IO],
    ['fdiv', INFINITY, INFINITY, NAN, IO],
    ['fcmp.lt', TWO, ONE, 1, 0],
    ['fcmp.le', TWO, ONE, 1, 0],
    ['fcmp.le', ONE, TWO, 0, 0],
    ['fcmp.ge', ONE, TWO, 1, 0],
    ['fcmp.ge', TWO, ONE, 0, 0],
    ['fcmp.gt', ONE, ONE, 0, 0],
    ['fcmp.eq', 0, MINUS_ZERO, 1, 0],
    ['fcmp.ne', ONE, TWO, 1, 0],
    ['fcmp.un', QUIET, ONE, 1, 0],
    ['fcmp.un', ONE, SIGNALLING, 1, IO],
    ['fcmp.eq', QUIET, QUIET, 0, 0],
    ['fcmp.lt', QUIET, ONE, 0, IO],
    ['fcmp.eq', DENORMAL, DENORMAL, 0, DO],
  ])('%s of %d and %d', (name, r4, r5, r3, fsr) => onEveryCore(`${name} r3, r4, r5`, { r3: 9, r4, r5 }, { r3, fsr }));

  test.each([
    ['fsqrt', TWO, 0x3fb504f3, 0],
    ['fsqrt', MINUS_ZERO, MINUS_ZERO, 0],
    ['fsqrt', MINUS_ONE, NAN, IO],
    ['flt', -1, MINUS_ONE, 0],
    ['flt', 0x01000001, 0x4b800000, 0],
    ['flt', MAX, 0x4f000000, 0],
    ['fint', 0xbfe00000, -1, 0],
    ['fint', 0xcf000000, MIN, 0],
    ['fint', 0x4f000000, NAN, IO],
    ['fint', QUIET, NAN, IO],
    ['fint', DENORMAL, NAN, DO],
  ])('%s of %d', (name, r4, r3, fsr) => onEveryCore(`${name} r3, r4`, { r4 }, { r3, fsr }));

  test('its flags stick', () => {
    onEveryCore('fdiv r3, r0, r4; fadd r3, r4, r5; fadd r3, r4, r4', { r4: ONE, r5: DENORMAL }, { fsr: DZ | DO });
  });
});
