/** What a generated instruction handler needs from its surroundings, and what it tells them. */
import type { TrapCause } from '../../isa/ir/statement.js';
import type { State } from '../../isa/state.js';

export enum Outcome {
  next = 0,
  /** The target is in `Runtime.target`. */
  jump = 1,
  delayedJump = 2,
  /** A branch with a delay slot was not taken. */
  delayedNext = 3,
  prefix = 4,
  /** The instruction was abandoned. */
  trap = 5,
}

/** Runs one instruction and returns an `Outcome`. */
export type Handler = () => number;

export interface Runtime {
  readonly state: State;
  target: number;
  readonly meter: { cyclesLeft: number };
  raise(cause: TrapCause, detail: number): Outcome.trap;
  service(name: string, argument: number): number;
}

/** Accesses throw when they fault. `site` is passed through, so that each instruction can have a cache. */
export interface DataPort<Site> {
  load1(address: number, site: Site, burst: boolean): number;
  load2(address: number, site: Site, burst: boolean): number;
  load4(address: number, site: Site, burst: boolean): number;
  store1(address: number, value: number, site: Site, burst: boolean): void;
  store2(address: number, value: number, site: Site, burst: boolean): void;
  store4(address: number, value: number, site: Site, burst: boolean): void;
}

export type HandlerFactory = <Site>(
  runtime: Runtime,
  data: DataPort<Site>,
  site: Site,
  word: number,
  address: number,
  cyclesPerUnit: number,
) => Handler;
