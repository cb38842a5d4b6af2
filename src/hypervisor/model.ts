/** What the manager knows of VMs and processors. Times are in nanoseconds, and work is in cycles of the source core. */
import type { Core } from '../../isa/isa.js';

/** `safe` is ours, `paper` is the published rules, and `unchecked` leaves out every test of timing. */
export const POLICIES = ['safe', 'paper', 'unchecked'] as const;
export type Policy = (typeof POLICIES)[number];

/** Under fixed priority, earlier tasks have the higher. */
export const SCHEDULERS = ['edf', 'fixed-priority'] as const;
export type Scheduler = (typeof SCHEDULERS)[number];

export const MOST_TASKS = 16;

export interface Work {
  readonly cycles: number;
  /** Interrupts, hypercalls and the like, each of which costs extra on a foreign core. */
  readonly events: number;
}

export interface Task {
  readonly name: string;
  readonly periodNs: number;
  /** After each release. It is at most the period. */
  readonly deadlineNs: number;
  readonly offsetNs: number;
  readonly job: Work;
}

export interface TaskSet {
  readonly scheduler: Scheduler;
  readonly tasks: readonly Task[];
  /** The most that the guest's kernel takes to release a job, to end one, or to answer a query. */
  readonly kernel: Work;
  readonly interrupts?: { readonly gapNs: number; readonly cycles: number };
}

/** What it takes to run one guest on one kind of core. */
export interface Emulation {
  readonly factor: number;
  readonly eventCycles: number;
  readonly overheadCycles: number;
  readonly safePointCycles: number;
  /** The size of the translated code. */
  readonly codeBytes: number;
}

export const NATIVE: Emulation = { factor: 1, eventCycles: 0, overheadCycles: 0, safePointCycles: 0, codeBytes: 0 };

export interface Speed extends Emulation {
  readonly clockHz: number;
}

export interface Hardware {
  readonly name: string;
  readonly core: Core;
  readonly clockHz: number;
  readonly memoryBytes: number;
  /** The longest that it takes to hand the processor to its real-time VM. */
  readonly preemptionCycles: number;
}

export interface Tenant {
  readonly name: string;
  readonly realtime: boolean;
  readonly designedFor: { readonly core: Core; readonly clockHz: number };
  readonly memoryBytes: number;
  readonly taskSet: TaskSet | undefined;
  /** Gives the reason instead, if the guest cannot be translated. */
  emulationOn(core: Core): Emulation | string;
  /** The paper's S. */
  pairFactorOn(core: Core): number;
}

/** A processor with the VMs that it holds or has promised room to. */
export interface Site<Vm extends Tenant = Tenant> {
  readonly hardware: Hardware;
  readonly tenants: readonly Vm[];
}

export interface Verdict {
  readonly passes: boolean;
  readonly why: string;
  /** The numbers that `why` rests on. */
  readonly figures: Readonly<Record<string, number>>;
}

export function cyclesToNs(cycles: number, clockHz: number): number {
  return (cycles * 1e9) / clockHz;
}

/** The promise that translated code keeps, as a time. */
export function worstTimeNs({ cycles, events }: Work, speed: Speed): number {
  return cyclesToNs(speed.factor * cycles + speed.eventCycles * events + speed.overheadCycles, speed.clockHz);
}

export function preemptionNs({ preemptionCycles, clockHz }: Hardware): number {
  return cyclesToNs(preemptionCycles, clockHz);
}

/** For a processor that the VM is known to run on. */
export function speedOn(vm: Tenant, { core, clockHz }: Hardware): Speed {
  const emulation = vm.emulationOn(core);
  if (typeof emulation === 'string') throw new Error(`${vm.name} cannot run on a ${core.name}: ${emulation}`);
  return { ...emulation, clockHz };
}

export function memoryDemand(vm: Tenant, hardware: Hardware): number {
  return vm.memoryBytes + speedOn(vm, hardware).codeBytes;
}

export function unassignedMemory({ hardware, tenants }: Site): number {
  return tenants.reduce((left, vm) => left - memoryDemand(vm, hardware), hardware.memoryBytes);
}

export function realtimeTenant<Vm extends Tenant>({ tenants }: Site<Vm>): Vm | undefined {
  return tenants.find((vm) => vm.realtime);
}
