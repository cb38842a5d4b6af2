/** The disassembler against binutils' objdump. Aliases aside, both must see the same mnemonic and operands. */
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { disassemble } from '../../isa/disassembler.js';
import { coreNamed } from '../../src/machine/core-names.js';
import { wordsOf } from '../../src/verify/programs/operands.js';
import { scratchFolder } from '../cli.js';
import { CORPUS_CORES, corpusPrograms } from './support/shared.js';
import { crossTool } from './support/tools.js';

const scratch = scratchFolder();

/** Each word that objdump lists, with its text both without and with aliases. */
function objdump(core, flags) {
  const list = (dialect) => {
    const listing = execFileSync(crossTool(core, 'objdump'), [...flags, ...dialect], { maxBuffer: 2 ** 28 });
    return [...`${listing}`.matchAll(/^ *([\da-f]+):\t([\da-f ]{8,11}) *\t(.*)$/gm)];
  };
  const listings = core === 'ppc405' ? [list(['-M', '405,raw']), list(['-M', '405'])] : [list([])];
  return listings[0].map(([, address, bytes], index) => ({
    address: Number.parseInt(address, 16),
    word: Number.parseInt(bytes.replaceAll(' ', ''), 16) | 0,
    texts: listings.map((lines) => lines[index][3].replace(/\s*(\/\/|<).*/, '').replace(/ +/, ' ')),
  }));
}

function objdumpOfWords(core, words) {
  const { bigEndian } = coreNamed(core);
  const view = new DataView(new ArrayBuffer(4 * words.length));
  for (const [index, word] of words.entries()) view.setInt32(4 * index, word, !bigEndian);
  const machine = ['-m', core === 'ppc405' ? 'powerpc' : 'MicroBlaze', bigEndian ? '-EB' : '-EL'];
  return objdump(core, ['-D', '-z', '-b', 'binary', ...machine, scratch('words.bin', new Uint8Array(view.buffer))]);
}

/** objdump's PowerPC in the manuals' spelling, without the operands that only later processors have. */
const RESPELLINGS = [
  [/^\.long/, '.word'],
  [/^cmp(l?)(i?) (\w+),0,/, 'cmp$1w$2 $3,'],
  [/^(bc\w*)[+-]/, '$1'],
  [/^(bc?l?a? (?:.*,)?)(?:0x)?([\da-f]+)$/, '$10x$2'],
  [/^(bc(?:lr|ctr)l? .*|lwarx .*|dcbf .*|mtmsr .*|mfcr .*|fres\.? .*|frsqrte\.? .*),0$/, '$1'],
  [/^(sc|sync) 0$/, '$1'],
  [/^mfsprg (\w+),(\d)/, 'mfsprg$2 $1'],
  [/^mtsprg (\d),/, 'mtsprg$1 '],
];

/** A mnemonic and numbers, however they are written. */
function normalised(text) {
  const [mnemonic, ...rest] = text.split(/[\s,()]+/).filter(Boolean);
  const operands = rest.map((operand) => {
    const [, field = 0, bit] = /^(?:4\*cr(\d)\+)?(lt|gt|eq|so)$/.exec(operand) ?? [];
    const number = bit
      ? 4 * field + ['lt', 'gt', 'eq', 'so'].indexOf(bit)
      : Number(operand.replace(/^(r|cr|f)(?=\d)/, ''));
    return Number.isNaN(number) ? operand : number;
  });
  return [mnemonic, ...operands].join(' ');
}

function disagreements(core, lines) {
  const { isa } = coreNamed(core);
  const respelled = (text) =>
    core === 'ppc405' ? RESPELLINGS.reduce((it, [from, to]) => it.replace(from, to), text) : text;
  return lines
    .map((line) => ({ ...line, ours: disassemble(isa, line.word, line.address, { aliases: false }) }))
    .filter(({ ours, texts }) => texts.every((text) => normalised(respelled(text)) !== normalised(ours)));
}

/** Registers that objdump names in another way or not at all, and MicroBlaze instructions that binutils 2.40 lacks. */
const NAMED_OTHERWISE = /^(m[ft](usprg|utb|dcr)|bs[ei]fi|wdc\.ext|mbar)/;

/** Those of Xilinx's auxiliary processor unit, and those of other PowerPCs that objdump allows on any. */
const NOT_IN_THE_CORE = /^(n?c?(get|put)|udi\dfcm\.?|(l|st).fcmu?x|m[ft]sr(in)?|tlbie|tlbli|ec[io]wx)$/;

const mnemonicOf = (text) => text.split(/\s/)[0];

describe.each(CORPUS_CORES)('%s', (core) => {
  const { isa } = coreNamed(core);

  test('every instruction of the workloads', () => {
    const lines = corpusPrograms('workloads', core).flatMap(({ path }) => objdump(core, ['-d', path]));
    expect(lines.length).toBeGreaterThan(50_000);
    expect(disagreements(core, lines).slice(0, 10)).toEqual([]);
  });

  test('random words of every definition', () => {
    const words = isa.definitions.flatMap((it) => fc.sample(wordsOf(it, fc.nat(31)), { seed: 1, numRuns: 20 }));
    // objdump lists an invalid form as data.
    const lines = objdumpOfWords(core, words).filter(({ texts }) => !texts[0].startsWith('.long'));
    const found = disagreements(core, lines).filter(({ ours }) => !NAMED_OTHERWISE.test(ours));
    expect(found.slice(0, 10)).toEqual([]);
  });

  test('every mnemonic that objdump finds among all the opcodes', () => {
    const opcodes = Array.from({ length: 2 ** 17 }, (_, index) => ((index >> 11) << 26) | (index & 0x7ff));
    const lines = objdumpOfWords(core, [...opcodes, ...opcodes.map((word) => word | 0x642800)]);
    const known = new Set(isa.definitions.map(({ name }) => name));
    const ours = new Set(lines.filter(({ word }) => isa.decoder.decode(word)).map(({ texts }) => mnemonicOf(texts[0])));
    const theirs = new Set(lines.map(({ texts }) => mnemonicOf(texts[0])));
    expect([...theirs].filter((name) => !ours.has(name) && !known.has(name) && !NOT_IN_THE_CORE.test(name))).toEqual(
      [],
    );
  });
});
