import { busTimeNs, LINE_BYTES } from '../hypervisor/downtime.js';
import { type Bus, Rank } from './bus.js';
import { type Clock, nextTick } from './clock.js';
import type { ChannelSpec } from './scenario/scenario.js';

export const MESSAGE_BYTES = LINE_BYTES;

/** A queue of messages in shared memory. It is there wherever its two VMs are, and while either is down. */
export class Channel {
  sent = 0;
  received = 0;
  /** Called for each message, once it can be received. */
  onArrival: () => void = () => {};
  private readonly arrived: Uint8Array[] = [];

  constructor(
    readonly spec: ChannelSpec,
    private readonly clock: Clock,
    private readonly bus: Bus,
  ) {}

  /** Returns false if the channel is full. A message crosses the bus, and arrives at the next tick. */
  send(message: Uint8Array, timeNs: number): boolean {
    if (this.sent - this.received >= this.spec.capacity) return false;
    this.sent++;
    const { clock, bus } = this;
    const arrive = (): void => {
      this.arrived.push(message);
      this.onArrival();
    };
    clock.at(timeNs, () => {
      const durationNs = busTimeNs(bus.spec, { stateBytes: MESSAGE_BYTES, codeBytes: 0 });
      bus.carry(durationNs, Rank.message, this.spec.from).listeners.add(() => clock.at(nextTick(clock.now), arrive));
    });
    return true;
  }

  receive(): Uint8Array | undefined {
    const message = this.arrived.shift();
    if (message) this.received++;
    return message;
  }
}
