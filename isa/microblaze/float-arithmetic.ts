/** The MicroBlaze FPU's arithmetic on bit patterns: IEEE single precision, but without denormals or NaN payloads. */
import { Fsr } from './state.js';

export interface FloatOutcome {
  readonly bits: number;
  readonly flags: number;
}

export type FloatOperation = (a: number, b: number) => FloatOutcome;

const QUIET_NAN = 0xffc00000 | 0;
const SIGN = 0x80000000 | 0;
const EXPONENT = 0x7f800000;
const FRACTION = 0x007fffff;
const QUIET = 0x00400000;

const asFloat = new Float32Array(1);
const asBits = new Int32Array(asFloat.buffer);

function toNumber(bits: number): number {
  asBits[0] = bits;
  return asFloat[0];
}

function toBits(value: number): number {
  asFloat[0] = value;
  return asBits[0];
}

function isDenormal(bits: number): boolean {
  return (bits & EXPONENT) === 0 && (bits & FRACTION) !== 0;
}

function isNan(bits: number): boolean {
  return (bits & ~SIGN) > EXPONENT;
}

function isSignalling(bits: number): boolean {
  return isNan(bits) && (bits & QUIET) === 0;
}

/** Rounding a double to a single rounds twice, which is harmless for these operations at these widths. */
function arithmetic(compute: (a: number, b: number) => number, divides = false): FloatOperation {
  return (a, b) => {
    if (isDenormal(a) || isDenormal(b)) return { bits: QUIET_NAN, flags: Fsr.denormal };
    if (isSignalling(a) || isSignalling(b)) return { bits: QUIET_NAN, flags: Fsr.invalid };
    if (isNan(a) || isNan(b)) return { bits: QUIET_NAN, flags: 0 };
    const exact = compute(toNumber(a), toNumber(b));
    if (Number.isNaN(exact)) return { bits: QUIET_NAN, flags: Fsr.invalid };
    const bits = toBits(exact);
    if (divides && toNumber(a) === 0 && Number.isFinite(toNumber(b))) return { bits, flags: Fsr.divideByZero };
    if ((bits & EXPONENT) === 0 && exact !== 0) return { bits: bits & SIGN, flags: Fsr.underflow };
    return { bits, flags: (bits & EXPONENT) === EXPONENT && Number.isFinite(exact) ? Fsr.overflow : 0 };
  };
}

export const floatAdd: FloatOperation = arithmetic((a, b) => a + b);
export const floatReverseSubtract: FloatOperation = arithmetic((a, b) => b - a);
export const floatMultiply: FloatOperation = arithmetic((a, b) => a * b);
export const floatDivide: FloatOperation = arithmetic((a, b) => b / a, true);
export const floatRoot: FloatOperation = arithmetic((a) => Math.sqrt(a));

export const toFloat: FloatOperation = (a) => ({ bits: toBits(a | 0), flags: 0 });

export const toInteger: FloatOperation = (a) => {
  if (isDenormal(a)) return { bits: QUIET_NAN, flags: Fsr.denormal };
  const whole = Math.trunc(toNumber(a));
  return whole >= -(2 ** 31) && whole < 2 ** 31
    ? { bits: whole | 0, flags: 0 }
    : { bits: QUIET_NAN, flags: Fsr.invalid };
};

/** @param orders whether the relation asks which operand is larger, which even a quiet NaN makes invalid */
export function floatComparison(holds: (a: number, b: number) => boolean, orders: boolean): FloatOperation {
  return (a, b) => {
    if (isDenormal(a) || isDenormal(b)) return { bits: 0, flags: Fsr.denormal };
    const invalid = orders ? isNan(a) || isNan(b) : isSignalling(a) || isSignalling(b);
    return { bits: Number(holds(toNumber(a), toNumber(b))), flags: invalid ? Fsr.invalid : 0 };
  };
}
