import { type Define, type Definition, definer, type Fields } from '../definition.js';
import { Builder } from '../ir/builder.js';
import { add, and, ne, or, select, shl } from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { Slot } from '../state.js';
import { CR, Msr, PowerPcSlot } from './state.js';

export type TimingClass =
  | ('alu' | 'multiply' | 'halfMultiply' | 'divide')
  | ('load' | 'store' | 'storeConditional' | 'multiple' | 'string' | 'cache')
  | ('branch' | 'toLink' | 'toCount');

/** A PowerPC, as the meaning of an instruction sees it. */
export class Cpu extends Builder {
  r(index: Value): Value {
    return this.read(index);
  }

  /** The manual's (RA|0): as a base, register 0 stands for the number 0. */
  base(index: Value): Value {
    return this.read(select(index, index, Slot.zero));
  }

  setR(index: Value, value: Value): void {
    this.write(index, value);
  }

  get carry(): Value {
    return this.flag(PowerPcSlot.ca);
  }

  setCarry(value: Value): void {
    this.write(PowerPcSlot.ca, value);
  }

  get summaryOverflow(): Value {
    return this.flag(PowerPcSlot.so);
  }

  setOverflow(value: Value): void {
    this.write(PowerPcSlot.so, or(this.summaryOverflow, value));
    this.write(PowerPcSlot.ov, value);
  }

  crBit(index: Value): Value {
    return this.flag(add(index, CR));
  }

  setCrBit(index: Value, value: Value): void {
    this.write(add(index, CR), value);
  }

  compare(field: Value, a: Value, b: Value, signed: boolean): void {
    const overflow = this.summaryOverflow;
    this.order(crField(field), a, b, signed);
    this.write(add(shl(field, 2), CR + 3), overflow);
  }

  /** What the `.` form of an instruction does. */
  record(result: Value): void {
    this.compare(0, result, 0, true);
  }

  requireSupervisor(): void {
    this.raise('privileged', ne(and(this.read(PowerPcSlot.msr), Msr.problemState), 0));
  }
}

/** The first slot of a field of the condition register. */
export function crField(field: Value): Value {
  return add(shl(field, 2), CR);
}

export const instruction: Define<Cpu, TimingClass> = definer(Cpu);

/** An instruction and its `.` form. The pattern lacks the last bit, and the meaning returns what it wrote. */
export function withRecord(
  name: string,
  pattern: string,
  syntax: string,
  timingClass: TimingClass,
  meaning: (fields: Fields, cpu: Cpu) => Value,
): Definition[] {
  return [
    instruction(name, `${pattern} 0`, syntax, timingClass, meaning),
    instruction(`${name}.`, `${pattern} 1`, syntax, timingClass, (fields, cpu) => cpu.record(meaning(fields, cpu))),
  ];
}

export interface Outcome {
  readonly result: Value;
  readonly overflows: Value;
}

/** An instruction that writes RT, with its `o`, `.` and `o.` forms. The pattern ends before the OE bit. */
export function withOverflow(
  name: string,
  pattern: string,
  code: number,
  syntax: string,
  timingClass: TimingClass,
  meaning: (fields: Fields, cpu: Cpu) => Outcome,
): Definition[] {
  const forms = (suffix: string, enabled: number): Definition[] =>
    withRecord(name + suffix, `${pattern} ${enabled} ${code}=9`, syntax, timingClass, (fields, cpu) => {
      const { result, overflows } = meaning(fields, cpu);
      cpu.setR(fields.t, result);
      if (enabled) cpu.setOverflow(overflows);
      return result;
    });
  return [...forms('', 0), ...forms('o', 1)];
}
