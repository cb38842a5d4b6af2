/** The one list of where something else that runs a program need not agree with Godwit, and why. */
import { PowerPcSlot } from '../../../isa/powerpc/state.js';
import type { State } from '../../../isa/state.js';

type Fields = Readonly<Record<string, number>>;

export interface Departure {
  /** Matches the mnemonic, a space and the syntax. */
  readonly instructions: RegExp;
  /** Narrows it to some words, which are then never generated. */
  readonly form?: (fields: Fields) => boolean;
  /** Narrows it to some operands. A program that comes to them is set aside. */
  readonly operands?: (fields: Fields, state: State) => boolean;
  readonly reason: string;
}

/** By the name of the ISA. */
export type Departures = Readonly<Record<string, readonly Departure[]>>;

const INVALID_FORM = 'the form is invalid';
const FLOAT_EXCEPTIONS = 'qemu-user enables floating-point exceptions';
const LEAST = -0x80000000;

/** Zero, or a number so far from both ends of the range that one operation cannot reach either. */
function isModerateFloat(bits: number): boolean {
  return bits << 1 === 0 || Math.abs(((bits >>> 23) & 0xff) - 127) < 60;
}

/** Whether a string of some bytes, loaded from register `first` on, reaches a register. */
function loadsOver(register: number, first: number, bytes: number): boolean {
  return ((register - first) & 31) < Math.ceil(bytes / 4);
}

/** What the manuals leave open, or a user-mode program cannot count on. This holds for any implementation. */
export const UNDEFINED: Departures = {
  MicroBlaze: [
    { instructions: /^bsefi/, form: ({ width, first }) => width === 0 || width + first > 32, reason: INVALID_FORM },
    { instructions: /^bsifi/, form: ({ last, first }) => last < first, reason: INVALID_FORM },
    {
      instructions: /^(w[id]c|msr|brk )|^m[ft]s (?!.*r(pc|fsr))/,
      reason: 'it depends on the mode or make of the core',
    },
    { instructions: /^brki/, form: ({ d, imm }) => d !== 14 || imm !== 8, reason: 'a process has no vectors' },
    { instructions: /(get|put)d? /, reason: 'it depends on what is attached to the core' },
  ],
  PowerPC: [
    { instructions: /^(l|st)[bhw][az]?ux? /, form: ({ a }) => a === 0, reason: INVALID_FORM },
    { instructions: /^l[bhw][az]ux? /, form: ({ a, t }) => a === t, reason: INVALID_FORM },
    { instructions: /^lmw/, form: ({ a, t }) => a >= t, reason: INVALID_FORM },
    { instructions: /^lswi/, form: ({ a, t, n }) => loadsOver(a, t, n || 32), reason: INVALID_FORM },
    {
      instructions: /^lswx/,
      operands: ({ a, b, t }, state) => [a, b].some((it) => loadsOver(it, t, state[PowerPcSlot.byteCount] || 1)),
      reason: INVALID_FORM,
    },
    { instructions: /^bcctr/, form: ({ bo }) => (bo & 4) === 0, reason: INVALID_FORM },
    {
      instructions: /^divw/,
      operands: ({ a, b }, state) => state[b] === 0 || (state[a] === LEAST && state[b] === -1),
      reason: 'a quotient that does not exist is undefined',
    },
    { instructions: /^(dcb[afs]|icbi)/, reason: 'whether it faults on a bad address depends on the MMU' },
    { instructions: /^m[ft]spr /, reason: 'the register does not exist' },
  ],
};

/** Where QEMU 7.2 is wrong. Each case is tested against its manual instead, in `test/isa/`. */
export const QEMU_FAULTS: Departures = {
  MicroBlaze: [
    {
      instructions: /^idiv /,
      operands: ({ a, b }, state) => state[a] === -1 && state[b] === LEAST,
      reason: 'QEMU dies on 0x80000000 / -1',
    },
    { instructions: /^fcmp\.[lg]e/, reason: 'QEMU swaps fcmp.le and fcmp.ge' },
    { instructions: /^fint/, reason: 'QEMU rounds in fint, which truncates' },
    {
      instructions: /^f(add|rsub|mul|div|cmp|sqrt)/,
      operands: ({ a, b = 0 }, state) => !isModerateFloat(state[a]) || !isModerateFloat(state[b]),
      reason: "QEMU's FPU is plain IEEE, with denormals and NaN payloads",
    },
    { instructions: /^mts rfsr/, reason: 'QEMU does not let user code write the FSR' },
    { instructions: /^fdiv/, operands: ({ a }, state) => state[a] << 1 === 0, reason: FLOAT_EXCEPTIONS },
    { instructions: /^fsqrt/, operands: ({ a }, state) => state[a] < 0, reason: FLOAT_EXCEPTIONS },
    { instructions: /^bra?ld/, form: ({ b, d }) => b === d, reason: 'QEMU links before it reads the target' },
    { instructions: /^sr[acl] /, form: ({ d }) => d === 0, reason: 'QEMU skips a shift into r0, and so its carry' },
    { instructions: /^swx/, reason: 'QEMU compares the address and value, where a core has one reservation bit' },
  ],
  PowerPC: [
    {
      instructions: /^n?mac(?!.hw(su|uo))/,
      reason: 'QEMU drops the sum of a plain multiply-accumulate, and gets signed ones wrong',
    },
    { instructions: /^dlmzb/, reason: 'QEMU lacks dlmzb on the 405' },
    { instructions: /^stwcx/, reason: 'QEMU compares the address and value, where a core has one reservation bit' },
    {
      instructions: /^mtxer/,
      operands: ({ s }, state) => (state[s] & 0x1fffff80) !== 0,
      reason: 'QEMU keeps reserved bits',
    },
    { instructions: /^m[ft]usprg/, reason: 'QEMU does not let user code reach the USPRG0 or SPRG4 to SPRG7 of a 405' },
  ],
};
