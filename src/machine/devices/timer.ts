import type { Device, DeviceSettings, DeviceState } from '../device.js';
import { type Alarm, LATEST_TIME, NEVER } from '../timeline.js';
import { Chain, Counter, Tcsr } from './counter.js';
import { type DeviceHost, savedNumber, savedWord } from './host.js';

const Register = { tcsr: 0x0, tlr: 0x4, tcr: 0x8 } as const;
const TCSR_BITS = [0xfff, 0x7ff];

/** Xilinx's timer (XPS and AXI): two counters that share a level interrupt. They catch up only when asked. */
export class Timer implements Device {
  private readonly counters = [new Counter(), new Counter()];
  private readonly apart = this.counters.map((counter) => new Chain(counter));
  private readonly cascaded = [new Chain(this.counters[0], this.counters[1])];
  private readonly alarm: Alarm;
  /** The time that the counters describe. */
  private time: number;

  constructor(
    private readonly host: DeviceHost,
    private readonly settings: DeviceSettings,
  ) {
    this.time = host.timeline.now;
    this.alarm = host.timeline.alarm(() => {
      this.catchUp();
      this.signal();
    });
  }

  read(offset: number): number {
    const counter: Counter | undefined = this.counters[offset >>> 4];
    if (!counter) return 0;
    this.catchUp();
    const register = offset & 0xc;
    if (register === Register.tcr) return counter.tcr;
    if (register === Register.tlr) return counter.tlr;
    return register === Register.tcsr ? counter.tcsr : 0;
  }

  write(offset: number, value: number): void {
    const index = offset >>> 4;
    const counter: Counter | undefined = this.counters[index];
    if (!counter) return;
    this.catchUp();
    if ((offset & 0xc) === Register.tcsr) this.control(counter, value & TCSR_BITS[index]);
    if ((offset & 0xc) === Register.tlr) counter.tlr = value;
    if (counter.has(Tcsr.load)) {
      counter.tcr = counter.tlr;
      counter.rolledOver = false;
    }
    this.signal();
  }

  save(): DeviceState {
    this.catchUp();
    const fields = this.counters.flatMap(({ tcsr, tlr, tcr, rolledOver }, index) =>
      Object.entries({ tcsr, tlr, tcr, rolledOver }).map(([name, value]) => [name + index, Number(value)]),
    );
    return Object.fromEntries(fields);
  }

  restore(state: DeviceState): void {
    this.time = this.host.timeline.now;
    for (const [index, counter] of this.counters.entries()) {
      counter.tcsr = savedWord(state, `tcsr${index}`) & TCSR_BITS[index];
      counter.tlr = savedWord(state, `tlr${index}`);
      counter.tcr = savedWord(state, `tcr${index}`);
      counter.rolledOver = savedNumber(state, `rolledOver${index}`, 1) === 1;
    }
    this.signal();
  }

  private get chains(): readonly Chain[] {
    return this.counters[0].has(Tcsr.cascade) ? this.cascaded : this.apart;
  }

  /** Writing 1 clears the interrupt flag. The two registers share the bit that starts both counters. */
  private control(counter: Counter, value: number): void {
    counter.tcsr = (value & ~Tcsr.interruptFlag) | (counter.tcsr & ~value & Tcsr.interruptFlag);
    for (const each of this.counters) {
      each.tcsr = value & Tcsr.runBoth ? each.tcsr | Tcsr.runBoth | Tcsr.run : each.tcsr & ~Tcsr.runBoth;
    }
  }

  private catchUp(): void {
    const { now } = this.host.timeline;
    const ticks = this.ticksAt(now) - this.ticksAt(this.time);
    if (ticks > 0) for (const chain of this.chains) chain.advance(ticks);
    this.time = now;
  }

  private signal(): void {
    const { interrupt } = this.settings;
    if (interrupt === undefined) return;
    let isAsking = false;
    let ticks = NEVER;
    for (const chain of this.chains) {
      isAsking ||= chain.low.has(Tcsr.interruptFlag | Tcsr.interruptEnable);
      ticks = Math.min(ticks, chain.ticksToInterrupt);
    }
    this.host.interrupts.set(interrupt, isAsking);
    const time = ticks > LATEST_TIME ? NEVER : this.timeOfTick(this.ticksAt(this.time) + ticks);
    this.alarm.set(time > LATEST_TIME ? NEVER : Math.max(time, this.time + 1));
  }

  private ticksAt(time: number): number {
    const { clockHz } = this.settings;
    if (clockHz === undefined) return time;
    return Number((BigInt(time) * BigInt(clockHz)) / BigInt(this.host.clockHz));
  }

  private timeOfTick(tick: number): number {
    const { clockHz } = this.settings;
    if (clockHz === undefined) return tick;
    return Number((BigInt(tick) * BigInt(this.host.clockHz) + BigInt(clockHz - 1)) / BigInt(clockHz));
  }
}
