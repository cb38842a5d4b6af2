/** The locals of a region's function: its parameters, two for a block's outcome, and then as many as it asks for. */
export enum Local {
  counter = 0,
  entry = 1,
  depth = 2,
  target = 3,
  scratch = 4,
}

const PARAMETERS = 3;

export class Locals {
  private next = Local.scratch + 1;
  private readonly copies = new Map<number, number>();
  private readonly free: number[] = [];

  /** How many the function must declare. */
  get count(): number {
    return this.next - PARAMETERS;
  }

  copyOf(slot: number): number {
    let local = this.copies.get(slot);
    if (local === undefined) {
      local = this.next++;
      this.copies.set(slot, local);
    }
    return local;
  }

  borrow(): number {
    return this.free.pop() ?? this.next++;
  }

  giveBack(local: number): void {
    this.free.push(local);
  }
}
