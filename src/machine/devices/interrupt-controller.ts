import type { Device, DeviceState } from '../device.js';
import { GodwitError } from '../errors.js';
import type { InterruptRouter, Interrupts } from '../interrupts.js';
import { type DeviceHost, savedWord } from './host.js';

const Register = { isr: 0x00, ipr: 0x04, ier: 0x08, iar: 0x0c, sie: 0x10, cie: 0x14, ivr: 0x18, mer: 0x1c } as const;
const Mer = { output: 0x1, hardwareInputs: 0x2 } as const;

/** Xilinx's interrupt controller (XPS and AXI INTC), with 32 inputs. Each is level or edge, as its device is. */
export class InterruptController implements Device, InterruptRouter {
  private isr = 0;
  private ier = 0;
  private mer = 0;
  private readonly inputs: Interrupts;

  constructor(host: DeviceHost) {
    this.inputs = host.interrupts;
    if (this.inputs.controller) throw new GodwitError('there can be only one interrupt controller');
    this.inputs.controller = this;
  }

  read(offset: number): number {
    const pending = this.isr & this.ier;
    switch (offset & ~3) {
      case Register.isr:
        return this.isr;
      case Register.ipr:
        return pending;
      case Register.ier:
        return this.ier;
      case Register.ivr:
        // The number of the lowest bit, which comes to all ones if there is none.
        return 31 - Math.clz32(pending & -pending);
      case Register.mer:
        return this.mer;
      default:
        return 0;
    }
  }

  write(offset: number, value: number): void {
    switch (offset & ~3) {
      case Register.isr:
        if (!this.heedsInputs) this.isr |= value;
        break;
      case Register.ier:
        this.ier = value;
        break;
      case Register.iar:
        this.isr &= ~value;
        break;
      case Register.sie:
        this.ier |= value;
        break;
      case Register.cie:
        this.ier &= ~value;
        break;
      case Register.mer:
        this.mer = (this.mer & Mer.hardwareInputs) | (value & (Mer.output | Mer.hardwareInputs));
        break;
    }
    this.inputs.update();
  }

  noteEdges(inputs: number): void {
    if (this.heedsInputs) this.isr |= inputs;
  }

  route(levels: number): boolean {
    this.noteEdges(levels);
    return (this.mer & Mer.output) !== 0 && (this.isr & this.ier) !== 0;
  }

  save(): DeviceState {
    return { isr: this.isr >>> 0, ier: this.ier >>> 0, mer: this.mer };
  }

  restore(state: DeviceState): void {
    this.isr = savedWord(state, 'isr');
    this.ier = savedWord(state, 'ier');
    this.mer = savedWord(state, 'mer') & (Mer.output | Mer.hardwareInputs);
    this.inputs.update();
  }

  private get heedsInputs(): boolean {
    return (this.mer & Mer.hardwareInputs) !== 0;
  }
}
