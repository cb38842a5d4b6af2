/** Recursion deeper than this is shown at this depth. */
export const MOST_DEPTH = 128;
/** Past this many, a new stack is shown as its innermost function alone. */
export const MOST_STACKS = 100_000;

/** One call stack: a function, reached through the stack of its caller. */
export class Stack {
  /** Spent in the function itself. */
  cycles = 0;
  calls = 0;
  readonly depth: number;
  readonly callees = new Map<number, Stack>();
  /** The last two that were looked up, which spares most calls the map. */
  private latest: Stack | undefined = undefined;
  private earlier: Stack | undefined = undefined;

  constructor(
    readonly start: number,
    readonly caller: Stack | undefined,
  ) {
    this.depth = caller ? caller.depth + 1 : 0;
  }

  knownCallee(start: number): Stack | undefined {
    const { latest, earlier } = this;
    if (latest?.start === start) return latest;
    this.earlier = latest;
    this.latest = earlier?.start === start ? earlier : this.callees.get(start);
    return this.latest;
  }

  /** The starts of its functions, outermost first. */
  get path(): number[] {
    const path: number[] = [];
    for (let stack: Stack = this; stack.caller; stack = stack.caller) path.push(stack.start);
    return path.reverse();
  }
}

export interface Profile {
  readonly stacks: readonly Stack[];
  nameOf(start: number): string;
}

/** Every stack that a run has had, within the limits above. They cost only detail: no cycle changes its function. */
export class CallTree {
  readonly root = new Stack(-1, undefined);
  readonly stacks: Stack[] = [];

  callee(caller: Stack, start: number): Stack {
    const known = caller.knownCallee(start);
    if (known) return known;
    if (this.stacks.length >= MOST_STACKS && caller !== this.root) return this.callee(this.root, start);
    if (caller.depth >= MOST_DEPTH && caller.caller) return this.callee(caller.caller, start);
    const stack = new Stack(start, caller);
    caller.callees.set(start, stack);
    this.stacks.push(stack);
    return stack;
  }
}
