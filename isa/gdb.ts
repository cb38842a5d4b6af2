/** What GDB expects of an instruction set. */
import { GENERAL_REGISTERS } from './state.js';

export interface GdbRegister {
  /** GDB's name for it. */
  readonly name: string;
  /** Its name in the `StateLayout`. One that the core lacks reads as zero. */
  readonly own: string;
  readonly number: number;
  readonly type: 'uint32' | 'code_ptr' | 'data_ptr';
}

export interface GdbTarget {
  readonly architecture: string;
  /** The registers of each feature of the target description, all 32 bits wide, in the order of their numbers. */
  readonly features: Readonly<Record<string, readonly GdbRegister[]>>;
  /** The bytes in each register, by number, that a client assumes if it has not read the description. */
  readonly assumedSizes: readonly number[];
  /** Whether GDB expects a watchpoint to stop ahead of the access, and then steps over it itself. */
  readonly stopsBeforeAccess: boolean;
}

export const GENERAL_NAMES = Array.from({ length: GENERAL_REGISTERS }, (_, index) => `r${index}`);

const TYPES: Readonly<Record<string, GdbRegister['type']>> = { r1: 'data_ptr', pc: 'code_ptr', lr: 'code_ptr' };

/** Registers with consecutive numbers. GDB knows each by its own name after `prefix`. */
export function numbered(first: number, names: readonly string[], prefix = ''): GdbRegister[] {
  return names.map((own, index) => ({ name: prefix + own, own, number: first + index, type: TYPES[own] ?? 'uint32' }));
}
