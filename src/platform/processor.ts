import { type CopyCost, copyCycles } from '../hypervisor/downtime.js';
import { cyclesToNs, type Hardware, preemptionNs, realtimeTenant, type Site, speedOn } from '../hypervisor/model.js';
import { idleTimeResponseNs, utilisation } from '../hypervisor/schedule.js';
import { Activity, type Appointment, type Clock, NEVER, nextTick, Signal } from './clock.js';
import { copyCostOf } from './copy-cost.js';
import type { Journal, Span } from './journal.js';
import type { ProcessorSpec } from './scenario/scenario.js';
import type { Vm } from './vm.js';

/** How often a hypervisor that takes part in a migration looks for word from the other. */
const POLL_NS = 5_000;
/** The turn that each VM without deadlines gets. */
const TURN_NS = 1_000_000;
/** No instruction keeps an interrupt waiting for longer. The runtime of a foreign guest can be interrupted. */
const LONGEST_INSTRUCTION_CYCLES = 64;
/** Times that are closer than this differ by rounding alone. */
const ROUNDING_NS = 1e-3;

/** The hypervisor's own work. It gets the real-time VM's idle time, and the rest too if it would otherwise be late. */
interface Chore {
  readonly vm: Vm;
  readonly dueNs: number;
  readonly activity: Activity;
  leftNs: number;
}

/** A processor and its hypervisor, which runs its real-time VM first, then its own work, then the other VMs in turn. */
export class Processor implements Site<Vm> {
  readonly hardware: Hardware;
  readonly copy: CopyCost;
  /** What it takes to save one VM's registers and load another's. */
  readonly switchCycles: number;
  tenants: Vm[] = [];
  /** When it stops for good, once it has begun to fail. */
  failsAtNs = NEVER;
  isDead = false;
  /** A processor takes part in one migration at a time. */
  isEngaged = false;
  /** When its real-time VM will have caught up after a downtime or a query. */
  settledAtNs = 0;
  /** Fires when it begins to fail, and when it stops. */
  readonly changed = new Signal();

  private chore: Chore | undefined;
  /** Whose registers the core holds. */
  private occupant: Vm | 'hypervisor' | undefined;
  private turn: { readonly vm: Vm; readonly endsNs: number } | undefined;
  private isBusy = false;
  private wakeUp: Appointment | undefined;
  private pauses: Activity[] = [];

  constructor(
    { name, core, clockHz, memoryBytes }: ProcessorSpec,
    private readonly clock: Clock,
    private readonly journal: Journal,
    private readonly endNs: number,
  ) {
    this.copy = copyCostOf(core);
    const registerBytes = 4 * core.isa.layout.registers.length;
    this.switchCycles = 2 * (copyCycles(this.copy, registerBytes) + core.pipeline.exceptionCycles);
    // At worst a switch to another VM has just begun, and must end before the switch back.
    const preemptionCycles = this.switchCycles + Math.max(this.switchCycles, LONGEST_INSTRUCTION_CYCLES);
    this.hardware = { name, core, clockHz, memoryBytes, preemptionCycles };
  }

  get name(): string {
    return this.hardware.name;
  }

  get isSound(): boolean {
    return this.failsAtNs === NEVER;
  }

  /** The longest before it acts on word from another processor, while it is engaged. */
  get reactionNs(): number {
    return POLL_NS + preemptionNs(this.hardware);
  }

  nsOf(cycles: number): number {
    return cyclesToNs(cycles, this.hardware.clockHz);
  }

  /** The real-time VM that is here, unless it is the one given. */
  neighbourOf(vm: Vm): Vm | undefined {
    const resident = realtimeTenant(this);
    return resident === vm ? undefined : resident;
  }

  /** The longest that a chore for a VM takes without holding up a neighbour that keeps to what it declared. */
  choreResponseNs(vm: Vm, workNs: number): number {
    const neighbour = this.neighbourOf(vm);
    if (!neighbour) return workNs;
    const preemption = preemptionNs(this.hardware);
    const speed = speedOn(neighbour, this.hardware);
    // One that claims nothing, or more than there is, has been promised nothing.
    if (!neighbour.taskSet || utilisation(neighbour.taskSet, speed) >= 1) return workNs + preemption;
    const backlogNs = Math.max(0, this.settledAtNs - this.clock.now);
    return backlogNs + idleTimeResponseNs(workNs + preemption, neighbour.taskSet, speed, preemption) + preemption;
  }

  /** Has the hypervisor spend some cycles on a VM's migration, and finish by `dueNs`. */
  perform(vm: Vm, cycles: number, dueNs: number): Activity {
    const activity = new Activity();
    // It may find out as much as a preemption too late that it must begin.
    const chore = { vm, dueNs: dueNs - preemptionNs(this.hardware), activity, leftNs: this.nsOf(cycles) };
    activity.cancel = () => {
      if (this.chore === chore) this.chore = undefined;
    };
    this.chore = chore;
    this.wake();
    return activity;
  }

  /** Done at a moment when it has run nothing ahead of the clock. */
  pause(): Activity {
    const activity = new Activity();
    if (this.isBusy) this.pauses.push(activity);
    else activity.isDone = true;
    return activity;
  }

  /** Lets a VM go on without a switch, since the hypervisor has just loaded its registers. */
  handOver(vm: Vm): void {
    this.occupant = vm;
  }

  remove(vm: Vm): void {
    this.tenants = this.tenants.filter((tenant) => tenant !== vm);
  }

  /** Makes it look again at what there is to do. */
  wake(): void {
    if (!this.isBusy) this.sleepUntil(this.clock.now);
  }

  private sleepUntil(timeNs: number): void {
    this.wakeUp?.cancel();
    this.wakeUp = timeNs < NEVER ? this.clock.at(timeNs, () => this.schedule()) : undefined;
  }

  private schedule(): void {
    const { now } = this.clock;
    if (now >= this.failsAtNs) return;
    const { chore } = this;
    const horizonNs = Math.min(nextTick(now), this.isEngaged ? now + POLL_NS : NEVER, this.failsAtNs, this.endNs);
    const urgentAtNs = chore ? chore.dueNs - chore.leftNs : NEVER;
    const resident = realtimeTenant(this);
    const residentWakesNs = resident?.readyAtNs(this) ?? NEVER;

    if (chore && urgentAtNs <= now + ROUNDING_NS) this.work(chore, horizonNs);
    else if (resident && residentWakesNs <= now) this.run(resident, Math.min(horizonNs, urgentAtNs));
    else if (chore) this.work(chore, Math.min(horizonNs, residentWakesNs));
    else this.share(horizonNs, residentWakesNs);
  }

  private share(horizonNs: number, residentWakesNs: number): void {
    const { now } = this.clock;
    const others = this.tenants.filter((vm) => !vm.realtime);
    const isReady = (vm: Vm): boolean => vm.readyAtNs(this) <= now;
    if (!this.turn || this.turn.endsNs <= now || !isReady(this.turn.vm)) {
      const first = this.turn ? others.indexOf(this.turn.vm) + 1 : 0;
      const next = [...others.slice(first), ...others.slice(0, first)].find(isReady);
      if (!next) {
        this.sleepUntil(Math.min(residentWakesNs, ...others.map((vm) => vm.readyAtNs(this))));
        return;
      }
      this.turn = { vm: next, endsNs: now + TURN_NS };
    }
    this.run(this.turn.vm, Math.min(horizonNs, residentWakesNs, this.turn.endsNs));
  }

  private run(vm: Vm, untilNs: number): void {
    const { now } = this.clock;
    const mustSwitch = this.occupant !== undefined && this.occupant !== vm;
    this.occupant = vm;
    if (mustSwitch) {
      this.spend('switch', vm, now + this.nsOf(this.switchCycles));
      return;
    }
    const endNs = vm.residence.run(untilNs, this.nsOf(LONGEST_INSTRUCTION_CYCLES));
    vm.usage.runNs += endNs - now;
    this.spend('run', vm, endNs, () => vm.afterRun());
  }

  private work(chore: Chore, untilNs: number): void {
    const { now } = this.clock;
    const finishes = now + chore.leftNs <= untilNs + ROUNDING_NS;
    const endNs = finishes ? now + chore.leftNs : untilNs;
    chore.leftNs -= endNs - now;
    this.occupant = 'hypervisor';
    this.spend('copy', chore.vm, endNs, () => {
      if (!finishes || this.chore !== chore) return;
      this.chore = undefined;
      chore.activity.finish();
    });
  }

  private spend(kind: Span['kind'], vm: Vm, endNs: number, then?: () => void): void {
    this.journal.span(this.name, kind, vm.name, this.clock.now, endNs);
    this.isBusy = true;
    this.clock.at(endNs, () => {
      this.isBusy = false;
      if (this.isDead) return;
      then?.();
      for (const pause of this.pauses.splice(0)) pause.finish();
      this.wakeUp?.cancel();
      this.schedule();
    });
  }
}
