import type { Bus } from '../bus.js';
import { type Activity, type Clock, type Process, type Signal, timer } from '../clock.js';
import type { Journal } from '../journal.js';
import type { Processor } from '../processor.js';
import type { Decision, Reason } from '../results.js';
import type { Scenario } from '../scenario/scenario.js';
import type { Vm } from '../vm.js';

export interface Platform {
  readonly scenario: Scenario;
  readonly clock: Clock;
  readonly bus: Bus;
  readonly journal: Journal;
}

/** A migration that the manager wants. */
export interface Order {
  readonly vm: Vm;
  readonly source: Processor;
  readonly target: Processor;
  readonly reason: Reason;
  /** Whether more is waiting to be done with the VM, so that pre-copy is not worth its time. */
  isHurried(): boolean;
  /** Whether the transfer that is about to be made is to arrive damaged. */
  takeCorruption(): boolean;
}

/** Thrown where a migration waits, once it cannot go on. */
export class Abandoned {
  constructor(readonly why: string) {}
}

/** Waiting on behalf of a migration, with an eye on everything that can end it. */
export class Watch {
  isDetached = false;

  constructor(
    readonly platform: Platform,
    readonly order: Order,
  ) {}

  record(outcome: Decision['outcome'], verdict: { why: string; figures?: Decision['figures'] }): void {
    const { vm, source, target, reason } = this.order;
    this.platform.journal.decide({ vm: vm.name, reason, from: source.name, to: target.name }, outcome, verdict);
  }

  /** Returns false if the time ran out first. */
  *until(isOver: () => boolean, limitNs: number, ...signals: Signal[]): Process<boolean> {
    const { vm, source, target } = this.order;
    const limit = timer(this.platform.clock, limitNs);
    try {
      for (;;) {
        const trouble = this.trouble();
        if (trouble) throw new Abandoned(trouble);
        if (isOver()) return true;
        if (limit.isDone) return false;
        yield [...signals, limit, vm.changed, source.changed, target.changed];
      }
    } finally {
      limit.cancel();
    }
  }

  *sleepUntil(timeNs: number): Process {
    yield* this.until(() => false, timeNs);
  }

  /** Returns false, having cancelled the activity, if the time ran out first. */
  *finish(activity: Activity, limitNs = Number.POSITIVE_INFINITY): Process<boolean> {
    try {
      return yield* this.until(() => activity.isDone, limitNs, activity);
    } finally {
      activity.cancel();
    }
  }

  private trouble(): string | undefined {
    const { vm, source, target, reason } = this.order;
    if (vm.state !== 'running') return `it ${vm.state === 'lost' ? 'is lost' : 'has ended'}`;
    if (!target.isSound) return `${target.name} has failed`;
    if (!source.isSound && reason !== 'failure' && !this.isDetached)
      return `${source.name} is failing, which comes first`;
    return undefined;
  }
}
