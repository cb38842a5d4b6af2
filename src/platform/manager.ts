/** The migration manager: which VM moves where, and when. */
import { acceptanceTest } from '../hypervisor/acceptance-test.js';
import { chooseRebalancing, type Usage } from '../hypervisor/balance.js';
import type { Hardware, Verdict } from '../hypervisor/model.js';
import { type Plan, planPlacement, type Step } from '../hypervisor/placement.js';
import { formatDuration } from '../machine/units.js';
import { type Process, Signal, start } from './clock.js';
import { migrate, type Outcome } from './migration/migrate.js';
import type { Platform } from './migration/watch.js';
import type { Processor } from './processor.js';
import type { Decision, Reason } from './results.js';
import type { BalanceSpec } from './scenario/scenario.js';
import type { Vm } from './vm.js';

/** How often a VM tries to get away from a failing processor, or to arrive, before it is given up. */
const MOST_TRIES = 8;

export class Manager {
  /** Fires when processors are free again, and when a VM ends or a processor fails. */
  readonly changed = new Signal();
  /** The VMs whose next transfer is to arrive damaged. */
  readonly corruptions = new Set<Vm>();
  /** For each VM, where it has been asked to go, in order. Nowhere leaves the choice to the manager. */
  private readonly requests = new Map<Vm, Array<Processor | undefined>>();
  private readonly movedAtNs = new Map<Vm, number>();
  private readonly processorOf: ReadonlyMap<Hardware, Processor>;

  constructor(
    private readonly platform: Platform,
    private readonly processors: readonly Processor[],
  ) {
    this.processorOf = new Map(processors.map((processor) => [processor.hardware, processor]));
  }

  arrive(vm: Vm, home: Processor | undefined): void {
    start(this.place(vm, home));
  }

  request(vm: Vm, target: Processor | undefined): void {
    const queue = this.requests.get(vm) ?? [];
    this.requests.set(vm, queue);
    if (queue.push(target) === 1) start(this.serveRequests(vm, queue));
  }

  fail(processor: Processor, graceNs: number): void {
    const { clock, journal } = this.platform;
    const endNs = clock.now + graceNs;
    if (endNs >= processor.failsAtNs) return;
    const wasSound = processor.isSound;
    processor.failsAtNs = endNs;
    journal.history.failures.push({ processor: processor.name, startNs: clock.now, endNs });
    journal.tell('trouble', `${processor.name} fails, and will work for ${formatDuration(graceNs)} more`);
    clock.at(endNs, () => this.stop(processor));
    const residents = this.residentsOf(processor).toSorted((a, b) => Number(b.realtime) - Number(a.realtime));
    if (wasSound && graceNs > 0) for (const vm of residents) start(this.evacuate(vm, processor));
    processor.changed.fire();
  }

  /** Looks at the load now, and again after each interval. */
  balance(spec: BalanceSpec): void {
    const { clock, scenario } = this.platform;
    const usages = this.processors.map((processor) => this.takeUsage(processor, spec.everyNs));
    const available = usages.filter(({ site }) => this.isAvailable(this.processorAt(site.hardware)));
    const canMove = (vm: Vm): boolean => clock.now >= (this.movedAtNs.get(vm) ?? -spec.restNs) + spec.restNs;
    const choice = chooseRebalancing(scenario.policy, available, spec.leastGain, canMove);
    if (choice) start(this.carryOut([{ ...choice, to: choice.to.hardware }], 'balance'));
    clock.at(clock.now + spec.everyNs, () => this.balance(spec), true);
  }

  private stop(processor: Processor): void {
    if (processor.isDead) return;
    processor.isDead = true;
    this.platform.journal.tell('news', `${processor.name} stops`);
    for (const vm of this.residentsOf(processor)) {
      if (!vm.isInTransit) vm.end('lost', 'trouble', `is lost with ${processor.name}`);
    }
  }

  private *place(vm: Vm, home: Processor | undefined): Process {
    const excluded = new Set<Processor>();
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const targets = (): Processor[] => (home ? [home] : this.processors).filter((target) => !excluded.has(target));
      const { steps, refusals } = this.asDesigned(vm, home) ?? (yield* this.awaitPlan(vm, targets, true));
      for (const refusal of refusals) this.record(refusal, 'arrival', 'refused');
      const last = steps.at(-1);
      if (!last) break;
      if ((yield* this.carryOut(steps, 'arrival')) === 'moved') return;
      excluded.add(this.processorAt(last.to));
    }
    const why = home?.isSound === false ? `${home.name} has failed` : 'no processor can take it, or be cleared for it';
    this.platform.journal.decide({ vm: vm.name, reason: 'arrival', from: null, to: null }, 'refused', { why });
    vm.end('refused', 'trouble', 'does not run');
  }

  /** A VM that is put on the very hardware that it was designed for needs no test of its timing. */
  private asDesigned(vm: Vm, home: Processor | undefined): Plan<Vm> | undefined {
    if (!home || !this.isAvailable(home)) return undefined;
    const { core, clockHz } = vm.designedFor;
    const isExempt = vm.realtime
      ? home.hardware.core === core && home.hardware.clockHz >= clockHz
      : vm.spec.arrivesNs === 0;
    const verdict = isExempt ? acceptanceTest('unchecked', vm, home) : undefined;
    return verdict?.passes ? { steps: [{ vm, to: home.hardware, verdict }], refusals: [] } : undefined;
  }

  private *evacuate(vm: Vm, source: Processor): Process {
    const excluded = new Set([source]);
    const targets = (): Processor[] => this.processors.filter((target) => !excluded.has(target));
    const isStranded = (): boolean => vm.state === 'running' && vm.residence.processor === source;
    let isNews = true;
    for (let tries = 0; tries < MOST_TRIES; ) {
      while (source.isEngaged) yield [this.changed];
      if (!isStranded()) return;
      const { steps, refusals } = this.plan(vm, targets(), true);
      const last = steps.at(-1);
      const mustWait = !last || this.involvedIn(steps).some((processor) => processor.isEngaged);
      if (isNews && (!last || !mustWait)) for (const refusal of refusals) this.record(refusal, 'failure', 'refused');
      if (mustWait) {
        // Room may yet come free, until the processor stops.
        isNews &&= last !== undefined;
        yield [this.changed];
        continue;
      }
      if ((yield* this.carryOut(steps, 'failure')) === 'refused') excluded.add(this.processorAt(last.to));
      tries++;
    }
  }

  private *serveRequests(vm: Vm, queue: Array<Processor | undefined>): Process {
    for (; queue.length > 0; queue.shift()) {
      const [target] = queue;
      const isBusy = (): boolean =>
        vm.state === 'running' && (!this.isAvailable(vm.residence.processor) || target?.isEngaged === true);
      while (isBusy()) yield [this.changed];
      const source = vm.state === 'running' ? vm.residence.processor : undefined;
      const subject = { vm: vm.name, reason: 'request', from: source?.name ?? null, to: target?.name ?? null } as const;
      const refuse = (why: string): void => this.platform.journal.decide(subject, 'refused', { why });
      if (!source) refuse(vm.state === 'expected' ? 'it has not arrived' : 'it is not running');
      else if (target === source) refuse('it is there already');
      else if (target?.isSound === false) refuse(`${target.name} has failed`);
      else {
        const targets = target ? [target] : this.processors.filter((other) => other !== source && !other.isEngaged);
        const { steps, refusals } = this.plan(vm, targets, false);
        for (const refusal of refusals) this.record(refusal, 'request', 'refused');
        if (steps.length > 0) yield* this.carryOut(steps, 'request');
        else if (refusals.length === 0) refuse('there is no other processor to be had');
      }
    }
  }

  private plan(vm: Vm, targets: readonly Processor[], mayMoveOthers: boolean): Plan<Vm> {
    return planPlacement(this.platform.scenario.policy, vm, {
      targets: targets.filter((target) => target.isSound),
      refuges: this.processors.filter((refuge) => refuge.isSound),
      canMove: (other) => mayMoveOthers && other.state === 'running',
    });
  }

  /** A plan is no good while a migration that may yet fail bears on it. */
  private *awaitPlan(vm: Vm, targets: () => Processor[], mayMoveOthers: boolean): Process<Plan<Vm>> {
    for (;;) {
      const plan = this.plan(vm, targets(), mayMoveOthers);
      const involved = plan.steps.length > 0 ? this.involvedIn(plan.steps) : targets();
      if (!involved.some((processor) => processor.isEngaged)) return plan;
      yield [this.changed];
    }
  }

  private involvedIn(steps: readonly Step<Vm>[]): Processor[] {
    const sources = steps.flatMap(({ vm }) => (vm.state === 'running' ? [vm.residence.processor] : []));
    return [...sources, ...steps.map(({ to }) => this.processorAt(to))];
  }

  /** The reason is that of the last step. Those before it make room. */
  private *carryOut(steps: readonly Step<Vm>[], reason: Reason): Process<Outcome> {
    const involved = this.involvedIn(steps);
    for (const processor of involved) processor.isEngaged = true;
    let outcome: Outcome = 'moved';
    for (const step of steps) {
      if (outcome === 'moved') outcome = yield* this.take(step, step === steps.at(-1) ? reason : 'room');
    }
    for (const processor of involved) processor.isEngaged = false;
    this.changed.fire();
    return outcome;
  }

  private *take(step: Step<Vm>, reason: Reason): Process<Outcome> {
    const { vm } = step;
    const target = this.processorAt(step.to);
    if (!target.isSound) return 'failed';
    if (vm.state !== 'running' && vm.state !== 'expected') return 'moved';
    this.record(step, reason, 'accepted');
    if (vm.state === 'expected') {
      target.tenants.push(vm);
      vm.boot(target);
      return 'moved';
    }
    const outcome = yield* migrate(this.platform, {
      vm,
      source: vm.residence.processor,
      target,
      reason,
      isHurried: () => !vm.realtime && vm.spec.dirtyPageCap === undefined && (this.requests.get(vm)?.length ?? 0) > 1,
      takeCorruption: () => this.corruptions.delete(vm),
    });
    this.movedAtNs.set(vm, this.platform.clock.now);
    return outcome;
  }

  private takeUsage(processor: Processor, intervalNs: number): Usage<Vm> {
    let realtimeShare = 0;
    const appetites = new Map<Vm, number>();
    for (const vm of this.residentsOf(processor)) {
      const share = Math.min(1, vm.usage.runNs / intervalNs);
      const neverSlept = vm.usage.sleeps === 0 && vm.readyAtNs(processor) <= this.platform.clock.now;
      if (vm.realtime) realtimeShare = share;
      else appetites.set(vm, neverSlept ? 1 : share);
      Object.assign(vm.usage, { runNs: 0, sleeps: 0 });
    }
    return { site: processor, realtimeShare, appetites };
  }

  private record(
    { vm, to, verdict }: { vm: Vm; to: Hardware; verdict: Verdict },
    reason: Reason,
    outcome: Decision['outcome'],
  ): void {
    const from = vm.state === 'running' ? vm.residence.processor.name : null;
    this.platform.journal.decide({ vm: vm.name, reason, from, to: to.name }, outcome, verdict);
  }

  private residentsOf(processor: Processor): Vm[] {
    return processor.tenants.filter((vm) => vm.state === 'running' && vm.residence.processor === processor);
  }

  private isAvailable(processor: Processor): boolean {
    return processor.isSound && !processor.isEngaged;
  }

  private processorAt(hardware: Hardware): Processor {
    const processor = this.processorOf.get(hardware);
    if (!processor) throw new Error(`${hardware.name} is not of this platform`);
    return processor;
  }
}
