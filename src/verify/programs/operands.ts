/** Numbers and instruction words, with a taste for edges. */
import fc from 'fast-check';
import type { Definition } from '../../../isa/definition.js';
import { encode, type Field } from '../../../isa/encoding.js';
import { FEED_STARTS } from './layout.js';
import type { Feed } from './recipe.js';
import { namesRegister } from './traits.js';

const INTEGER_EDGES = [
  ...[0, 1, 2, 3, -1, -2, 31, 32, 33, 63, 64, 0x7f, 0x80, 0xff, 0x100, 0x7fff, 0x8000, 0xffff, 0x10000],
  ...[0x7ffffffe, 0x7fffffff, 0x80000000, 0x80000001, 0xffff8000, 0xffff7fff, 0xffff0000, 0x80008000, 0x7fff7fff],
  ...[0x00ff00ff, 0x01020300, 0x01000304, 0x55555555, 0xaaaaaaaa],
];
/** 1, -1.5, 2^31, the least and greatest normal numbers, the infinities, and a quiet and a signalling NaN. */
const FLOAT_EDGES = [
  0x3f800000, 0xbfc00000, 0x4f000000, 0x00800000, 0x7f7fffff, 0x7f800000, 0xff800000, 0x7fc00000, 0x7f800001,
];

const EDGE_VALUES: readonly number[] = [...INTEGER_EDGES, ...FLOAT_EDGES].map((value) => value | 0);

/** The memory of every program: mostly edge values, in no order, so that any two meet at some distance. */
export const OPERANDS: readonly number[] = Array.from({ length: 2048 }, (_, index) => {
  const random = fc.hash(`operand ${index}`);
  return random % 3 === 0 ? random | 0 : EDGE_VALUES[(random >>> 8) % EDGE_VALUES.length];
});

/** Single-precision numbers of moderate size, some of them equal. */
const FLOATS = Array.from({ length: 2 * FEED_STARTS }, (_, index) => {
  const random = fc.hash(`float ${index % 100}`);
  return (random & 0x87ffffff) + 0x3c000000;
});

export const FEED_TABLES: Readonly<Record<Feed['table'], readonly number[]>> = {
  edges: OPERANDS.slice(0, 2 * FEED_STARTS),
  floats: FLOATS,
};

export function weighted<Value>(...choices: Array<[weight: number, fc.Arbitrary<Value>]>): fc.Arbitrary<Value> {
  return fc.oneof(...choices.filter(([weight]) => weight > 0).map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

export function weightedConstants<const Key extends string>(weights: Record<Key, number>): fc.Arbitrary<Key> {
  const keys = Object.keys(weights) as Key[];
  return fc.constantFrom(...keys.flatMap((key) => Array<Key>(weights[key]).fill(key)));
}

export function oneIn(count: number): fc.Arbitrary<boolean> {
  return fc.nat(count - 1).map((drawn) => drawn === 0);
}

export const anyValue: fc.Arbitrary<number> = weighted(
  [5, fc.constantFrom(...EDGE_VALUES)],
  [1, fc.integer({ min: -40, max: 40 })],
  [3, fc.integer()],
);

function fieldValues({ width, signed }: Field): fc.Arbitrary<number> {
  const all = 2 ** width - 1;
  const edges = [0, 0, 1, 2, 3, 4, all, all - 1, all - 3, all >> 1, (all >> 1) + 1].map((bits) => bits & all);
  const bits = weighted([1, fc.constantFrom(...edges)], [1, fc.nat(all)]);
  return signed ? bits.map((value) => (value << (32 - width)) >> (32 - width)) : bits;
}

/** Words of one definition. */
export function wordsOf(definition: Definition, register: fc.Arbitrary<number>): fc.Arbitrary<number> {
  const { encoding } = definition;
  const values = encoding.fields.map((field) => (namesRegister(definition, field) ? register : fieldValues(field)));
  return fc.tuple(...values).map((drawn) => {
    return encode(encoding, Object.fromEntries(encoding.fields.map(({ name }, index) => [name, drawn[index]])));
  });
}

/**
 * Picks among definitions. One that has a primary opcode to itself is common in real code, so it comes up more
 * often than one of the hundreds that share theirs.
 */
export function amongDefinitions(definitions: readonly Definition[]): fc.Arbitrary<Definition> {
  const opcodeOf = ({ encoding }: Definition): number => encoding.match >>> 26;
  const tickets = definitions.flatMap((definition) => {
    const sharers = definitions.filter((other) => opcodeOf(other) === opcodeOf(definition)).length;
    return Array<Definition>(Math.ceil(8 / Math.sqrt(sharers))).fill(definition);
  });
  return fc.nat(tickets.length - 1).map((index) => tickets[index]);
}
