import {
  COMMON_HIDDEN,
  FIRST_ISA_SLOT,
  GENERAL_REGISTERS,
  nameSlots,
  type Register,
  Slot,
  type StateLayout,
  slotRegister,
} from '../state.js';

/** The condition register is 32 flags, in the manual's order: CR0's LT, GT, EQ and SO come first. */
export const CR = FIRST_ISA_SLOT;
const CR_BIT_NAMES = ['lt', 'gt', 'eq', 'so'] as const;

const AFTER_CR = CR + 32;

export const PowerPcSlot = {
  // The XER's three flags, in its order, and its string length.
  so: AFTER_CR,
  ov: AFTER_CR + 1,
  ca: AFTER_CR + 2,
  byteCount: AFTER_CR + 3,
  lr: AFTER_CR + 4,
  ctr: AFTER_CR + 5,
  msr: AFTER_CR + 6,
  /** The guest has written the EVPR, which is undefined at reset, so it has vectors. */
  hasVectors: AFTER_CR + 7,
} as const;

/** The special-purpose registers that simply hold a value, by number. */
export const PLAIN_SPRS = {
  srr0: 26,
  srr1: 27,
  srr2: 0x3de,
  srr3: 0x3df,
  usprg0: 256,
  sprg0: 272,
  sprg1: 273,
  sprg2: 274,
  sprg3: 275,
  sprg4: 276,
  sprg5: 277,
  sprg6: 278,
  sprg7: 279,
  esr: 0x3d4,
  dear: 0x3d5,
  evpr: 0x3d6,
  ccr0: 0x3b3,
  sgr: 0x3b9,
  dcwr: 0x3ba,
  sler: 0x3bb,
  su0r: 0x3bc,
  dccr: 0x3fa,
  iccr: 0x3fb,
  dbcr0: 0x3f2,
  dbcr1: 0x3bd,
  pid: 0x3b1,
  zpr: 0x3b0,
} as const;

export type PlainSpr = keyof typeof PLAIN_SPRS;

const PLAIN_NAMES = Object.keys(PLAIN_SPRS) as PlainSpr[];

export const SprSlot = Object.fromEntries(PLAIN_NAMES.map((name, index) => [name, AFTER_CR + 8 + index])) as Readonly<
  Record<PlainSpr, number>
>;

export const Msr = {
  wait: 0x40000,
  critical: 0x20000,
  external: 0x8000,
  problemState: 0x4000,
  machineCheck: 0x1000,
  debug: 0x200,
  relocation: 0x30,
} as const;

export const MSR_BITS = 0x020eff30;

const cr: Register = {
  name: 'cr',
  read: (state) => state.subarray(CR, CR + 32).reduce((packed, flag) => packed * 2 + flag, 0),
  write: (state, value) => {
    for (let index = 0; index < 32; index++) state[CR + index] = (value >>> (31 - index)) & 1;
  },
};

const xer: Register = {
  name: 'xer',
  read: (state) => {
    const flags = (state[PowerPcSlot.so] << 31) | (state[PowerPcSlot.ov] << 30) | (state[PowerPcSlot.ca] << 29);
    return (flags | state[PowerPcSlot.byteCount]) >>> 0;
  },
  write: (state, value) => {
    state[PowerPcSlot.so] = value >>> 31;
    state[PowerPcSlot.ov] = (value >>> 30) & 1;
    state[PowerPcSlot.ca] = (value >>> 29) & 1;
    state[PowerPcSlot.byteCount] = value & 0x7f;
  },
};

const CR_SLOTS = Array.from({ length: 32 }, (_, index) => CR + index);
const CR_NAMES = CR_SLOTS.map((slot, index) => [`cr${index >> 2}.${CR_BIT_NAMES[index & 3]}`, slot]);

export const LAYOUT: StateLayout = {
  registers: [
    ...Array.from({ length: GENERAL_REGISTERS }, (_, index) => slotRegister(`r${index}`, index)),
    slotRegister('pc', Slot.pc),
    slotRegister('msr', PowerPcSlot.msr, MSR_BITS),
    cr,
    slotRegister('lr', PowerPcSlot.lr),
    slotRegister('ctr', PowerPcSlot.ctr),
    xer,
    ...PLAIN_NAMES.map((name) => slotRegister(name, SprSlot[name])),
  ],
  hidden: [...COMMON_HIDDEN, slotRegister('hasVectors', PowerPcSlot.hasVectors, 1)],
  flags: [...CR_SLOTS, PowerPcSlot.so, PowerPcSlot.ov, PowerPcSlot.ca, Slot.reserved],
  orderings: CR_SLOTS.filter((_, index) => index % 4 === 0),
  seldomSet: [PowerPcSlot.so, ...CR_SLOTS.filter((_, index) => index % 4 === 3)],
  slotNames: nameSlots({ ...Object.fromEntries(CR_NAMES), ...PowerPcSlot, ...SprSlot }),
};
