import { expect, test } from 'vitest';
import { nearest } from '../../src/machine/suggestion.js';
import {
  formatCount,
  formatDuration,
  formatFrequency,
  parseAddress,
  parseCount,
  parseDuration,
  parseFrequency,
  parseSize,
} from '../../src/machine/units.js';

test.each([
  ['5000', parseCount, 5000],
  ['0X1388', parseCount, 5000],
  ['5k', parseCount, 5000],
  ['1.5M', parseCount, 1_500_000],
  ['1e9', parseCount, 1e9],
  [' 1_000 ', parseCount, 1000],
  ['4KiB', parseSize, 4096],
  ['16 mb', parseSize, 2 ** 24],
  ['0x10B', parseSize, 267],
  ['0xffff_fffc', parseAddress, 0xfffffffc],
  ['50 MHz', parseFrequency, 50e6],
  ['66.6mhz', parseFrequency, 66_600_000],
  ['20ms', parseDuration, 20e6],
  ['.5 µs', parseDuration, 500],
])('"%s" is read', (text, parse, value) => {
  expect(parse(text)).toBe(value);
});

test.each([
  ['', parseCount, 'is not a count'],
  ['-1', parseCount, 'is not a count'],
  ['1.5', parseCount, 'whole number'],
  ['1e30', parseCount, 'too large'],
  ['4KiBB', parseSize, 'did you mean "KiB"'],
  ['uart', parseAddress, 'is not an address'],
  ['8400000g', parseAddress, 'write it like 0x84000000'],
  ['0x100000000', parseAddress, '32 bits'],
  ['0', parseFrequency, '0 Hz'],
  ['20', parseDuration, 'has no unit'],
])('"%s" is refused', (text, parse, reason) => {
  expect(() => parse(text)).toThrow(reason);
});

test.each([
  [999, formatCount, '999'],
  [1_234_567, formatCount, '1,234,567'],
  [62_500_000, formatFrequency, '62.5 MHz'],
  [0, formatDuration, '0 ns'],
  [999_999, formatDuration, '1 ms'],
  [12_345_678, formatDuration, '12.35 ms'],
  [3600e9, formatDuration, '3600 s'],
])('%d is written', (value, format, text) => {
  expect(format(value)).toBe(text);
});

test.each([
  ['rnu', 'run'],
  ['SIMULATE', 'simulate'],
  ['sim', 'simulate'],
  ['zebra', undefined],
])('the nearest word to %s', (typed, word) => {
  expect(nearest(typed, ['run', 'simulate', 'verify'])).toBe(word);
});
