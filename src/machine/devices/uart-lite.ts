import type { Device, DeviceSettings, DeviceState } from '../device.js';
import { QUIET_CYCLES, type StandardInput } from '../standard-input.js';
import { type Alarm, NEVER } from '../timeline.js';
import { type DeviceHost, savedNumber } from './host.js';

const Register = { rx: 0x0, tx: 0x4, status: 0x8, control: 0xc } as const;
const Status = { rxValid: 0x01, rxFull: 0x02, txEmpty: 0x04, txFull: 0x08, interrupts: 0x10 } as const;
const Control = { resetTx: 0x01, resetRx: 0x02, interrupts: 0x10 } as const;
const FIFO_SIZE = 16;
/** With its start and stop bits. */
const BITS_PER_CHARACTER = 10;
const USUAL_BAUD = 115_200;

/**
 * Xilinx's UART Lite, on standard input and output. The host never overruns it, so no input is lost.
 *
 * With no baud rate, sending takes no time and a guest that polls finds all input ready. Otherwise, and whenever
 * interrupts are on, input is paced: a byte arrives one character's time after the last was read. The interrupt is
 * an edge, which drivers would miss if a byte came at once.
 */
export class UartLite implements Device {
  /** Only a guest's first UART receives. */
  private readonly input: StandardInput | undefined;
  private readonly arrival: Alarm;
  private readonly sent: Alarm;
  private interruptsOn = false;
  /** While input is paced: its first pending byte is in the FIFO. */
  private hasArrived = false;

  constructor(
    private readonly host: DeviceHost,
    private readonly settings: DeviceSettings,
  ) {
    const isFirst = !host.memory.devices.some((other) => other.settings?.kind === settings.kind);
    this.input = isFirst ? host.systemCalls.input : undefined;
    this.arrival = host.timeline.alarm(() => this.receive());
    this.sent = host.timeline.alarm(() => this.interrupt());
    if (this.input) this.input.onPush = () => this.awaitInput();
    this.awaitInput();
  }

  read(offset: number): number {
    if ((offset & ~3) === Register.status) return this.status();
    if ((offset & ~3) !== Register.rx || this.received() === 0) return 0;
    const byte = this.input?.take(1)[0] ?? 0;
    this.hasArrived = false;
    this.awaitInput();
    return byte;
  }

  write(offset: number, value: number): void {
    if ((offset & ~3) === Register.tx) this.send(value);
    if ((offset & ~3) !== Register.control) return;
    if (value & Control.resetTx) this.sent.set(NEVER);
    this.interruptsOn = (value & Control.interrupts) !== 0;
    // A byte that a reset clears from the FIFO comes again.
    if (value & Control.resetRx || !this.isPaced) this.hasArrived = false;
    this.awaitInput();
  }

  save(): DeviceState {
    const timeOf = ({ time }: Alarm): number | null => (time === NEVER ? null : time);
    return {
      interruptsOn: Number(this.interruptsOn),
      hasArrived: Number(this.hasArrived),
      arrivesAt: timeOf(this.arrival),
      sentAt: timeOf(this.sent),
    };
  }

  restore(state: DeviceState): void {
    const timeOf = (name: string): number => (state[name] === null ? NEVER : savedNumber(state, name));
    this.interruptsOn = savedNumber(state, 'interruptsOn', 1) === 1;
    this.hasArrived = savedNumber(state, 'hasArrived', 1) === 1;
    this.arrival.set(timeOf('arrivesAt'));
    this.sent.set(timeOf('sentAt'));
    // The input that had ended is not the one that it has now.
    if (this.lacksArrival && (this.input?.pending.length || this.input?.readAhead() !== 'ended')) this.awaitInput();
  }

  private get isPaced(): boolean {
    return this.interruptsOn || this.settings.baud !== undefined;
  }

  private get lacksArrival(): boolean {
    return this.input !== undefined && this.isPaced && !this.hasArrived && this.arrival.time === NEVER;
  }

  private get characterCycles(): number {
    return Math.ceil((this.host.clockHz * BITS_PER_CHARACTER) / (this.settings.baud ?? USUAL_BAUD));
  }

  private status(): number {
    const [received, unsent] = [this.received(), this.unsent()];
    return (
      (received > 0 ? Status.rxValid : 0) |
      (received === FIFO_SIZE ? Status.rxFull : 0) |
      (unsent === 0 ? Status.txEmpty : 0) |
      (unsent >= FIFO_SIZE ? Status.txFull : 0) |
      (this.interruptsOn ? Status.interrupts : 0)
    );
  }

  private received(): number {
    if (!this.input) return 0;
    if (!this.isPaced) return this.input.available(FIFO_SIZE, this.host.timeline.now);
    return this.hasArrived ? Math.min(1, this.input.pending.length) : 0;
  }

  private unsent(): number {
    const { time } = this.sent;
    return time === NEVER ? 0 : Math.max(0, Math.ceil((time - this.host.timeline.now) / this.characterCycles));
  }

  /** The host gets a byte at once, so that none is lost when the guest halts. Only the status takes time. */
  private send(value: number): void {
    const unsent = this.unsent();
    if (unsent >= FIFO_SIZE) return;
    this.host.systemCalls.streams.write(1, Uint8Array.of(value));
    if (this.settings.baud === undefined) this.interrupt();
    else this.sent.set((unsent > 0 ? this.sent.time : this.host.timeline.now) + this.characterCycles);
  }

  private awaitInput(): void {
    if (!this.isPaced) this.arrival.set(NEVER);
    else if (this.lacksArrival) this.arrival.set(this.host.timeline.now + this.characterCycles);
  }

  private receive(): void {
    const { input, host } = this;
    if (!input) return;
    const supply = input.pending.length > 0 ? 'more' : input.readAhead(host.waitsForHost);
    if (supply === 'silent') this.arrival.set(host.timeline.now + QUIET_CYCLES);
    if (supply !== 'more') return;
    this.hasArrived = true;
    this.interrupt();
  }

  private interrupt(): void {
    if (this.interruptsOn && this.settings.interrupt !== undefined) this.host.interrupts.pulse(this.settings.interrupt);
  }
}
