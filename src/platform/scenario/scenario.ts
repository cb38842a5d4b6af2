/** A scenario, checked and with its defaults filled in. Times are in nanoseconds. */
import type { Core } from '../../../isa/isa.js';
import type { BusSpec } from '../../hypervisor/downtime.js';
import type { Policy, TaskSet } from '../../hypervisor/model.js';
import type { Board } from '../../machine/boards/board.js';
import type { Image } from '../../machine/images/image.js';

/** What the timeline calls the bus, and so no processor may be called. */
export const BUS = 'bus';

export interface ProcessorSpec {
  readonly name: string;
  readonly core: Core;
  readonly clockHz: number;
  readonly memoryBytes: number;
}

export interface VmSpec {
  readonly name: string;
  readonly image: Image;
  readonly board?: Board;
  readonly on?: string;
  readonly realtime: boolean;
  readonly arrivesNs: number;
  readonly designedFor: { readonly core: Core; readonly clockHz: number };
  /** Without it, a VM gets what its image needs, and more as it asks and as there is any. */
  readonly memoryBytes?: number;
  readonly translationBudget?: number;
  readonly dirtyPageCap?: number;
  /** What the manager goes by until the guest declares its own. */
  readonly taskSet?: TaskSet;
  readonly settings: ReadonlyMap<string, number>;
}

export interface ChannelSpec {
  readonly from: string;
  readonly to: string;
  readonly capacity: number;
  /** The interrupt that each message raises in the receiver. */
  readonly interrupt?: number;
}

export type EventSpec = { readonly atNs: number } & (
  | { readonly kind: 'fail'; readonly processor: string; readonly graceNs: number }
  | { readonly kind: 'migrate'; readonly vm: string; readonly to?: string }
  | { readonly kind: 'interrupt'; readonly vm: string; readonly number: number }
  | { readonly kind: 'corrupt'; readonly vm: string }
);

export interface BalanceSpec {
  readonly everyNs: number;
  readonly leastGain: number;
  /** How long a VM stays where it is after any move. */
  readonly restNs: number;
}

export interface Scenario {
  readonly name: string;
  /** Infinite if it lasts until every VM has ended. */
  readonly durationNs: number;
  readonly policy: Policy;
  /** How long a migration may pre-copy and wait for its moment. */
  readonly patienceNs: number;
  readonly bus: BusSpec;
  readonly balance?: BalanceSpec;
  readonly processors: readonly ProcessorSpec[];
  readonly vms: readonly VmSpec[];
  readonly channels: readonly ChannelSpec[];
  readonly events: readonly EventSpec[];
}
