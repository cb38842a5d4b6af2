export const INTERRUPT_INPUTS = 32;

/** Stands between the inputs and the core. Both methods take a bit for each input. */
export interface InterruptRouter {
  noteEdges(inputs: number): void;
  /** Gives the level for the core. */
  route(levels: number): boolean;
}

/** A guest's interrupt inputs. They lead to its interrupt controller or, if it has none, all to the core. */
export class Interrupts {
  controller: InterruptRouter | undefined;
  /** The level at the core's external interrupt input. */
  line = false;
  /** A bit for each input that is high. */
  levels = 0;
  /** An edge has reached the core directly, and it has not yet taken the interrupt. */
  edgeLatched = false;

  constructor(private readonly onRise: () => void) {}

  set(input: number, level: boolean): void {
    this.levels = (level ? this.levels | (1 << input) : this.levels & ~(1 << input)) >>> 0;
    this.update();
  }

  pulse(input: number): void {
    if (this.controller) this.controller.noteEdges(1 << input);
    else this.edgeLatched = true;
    this.update();
  }

  /** The core has entered its external interrupt's vector. */
  acknowledge(): void {
    this.edgeLatched = false;
    this.update();
  }

  update(): void {
    const wasHigh = this.line;
    this.line = this.controller ? this.controller.route(this.levels) : this.levels !== 0 || this.edgeLatched;
    if (this.line && !wasHigh) this.onRise();
  }
}
