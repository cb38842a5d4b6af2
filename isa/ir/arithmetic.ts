/** What each operation of the IR computes on numbers. Every back end must agree with this file. */
import type { BinaryOp, UnaryOp } from './value.js';

function highProductUnsigned(a: number, b: number): number {
  const [aLow, aHigh, bLow, bHigh] = [a & 0xffff, a >>> 16, b & 0xffff, b >>> 16];
  const middle = aHigh * bLow + aLow * bHigh + ((aLow * bLow) >>> 16);
  return (aHigh * bHigh + Math.floor(middle / 0x10000)) | 0;
}

export const UNARY: Readonly<Record<UnaryOp, (a: number) => number>> = {
  not: (a) => ~a,
  clz: (a) => Math.clz32(a),
  sext8: (a) => (a << 24) >> 24,
  sext16: (a) => (a << 16) >> 16,
  swap16: (a) => ((a & 0xff) << 8) | ((a >>> 8) & 0xff),
  swap32: (a) => (a << 24) | ((a & 0xff00) << 8) | ((a >>> 8) & 0xff00) | (a >>> 24),
};

export const BINARY: Readonly<Record<BinaryOp, (a: number, b: number) => number>> = {
  add: (a, b) => (a + b) | 0,
  sub: (a, b) => (a - b) | 0,
  mul: (a, b) => Math.imul(a, b),
  mulhs: (a, b) => (highProductUnsigned(a, b) - ((a >> 31) & b) - ((b >> 31) & a)) | 0,
  mulhu: highProductUnsigned,
  divs: (a, b) => (b === 0 ? 0 : ((a | 0) / (b | 0)) | 0),
  divu: (a, b) => (b === 0 ? 0 : ((a >>> 0) / (b >>> 0)) | 0),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  shl: (a, b) => a << b,
  shr: (a, b) => (a >>> b) | 0,
  sar: (a, b) => a >> b,
  rotl: (a, b) => (a << b) | (a >>> -b),
  eq: (a, b) => ((a | 0) === (b | 0) ? 1 : 0),
  ne: (a, b) => ((a | 0) !== (b | 0) ? 1 : 0),
  lts: (a, b) => ((a | 0) < (b | 0) ? 1 : 0),
  ltu: (a, b) => (a >>> 0 < b >>> 0 ? 1 : 0),
  ges: (a, b) => ((a | 0) >= (b | 0) ? 1 : 0),
  geu: (a, b) => (a >>> 0 >= b >>> 0 ? 1 : 0),
};

export function carryOut(a: number, b: number, carryIn: number): number {
  return (a >>> 0) + (b >>> 0) + carryIn > 0xffffffff ? 1 : 0;
}
