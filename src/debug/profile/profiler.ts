import type { JumpRole } from '../../../isa/ir/statement.js';
import type { Guest } from '../../engine/guest.js';
import { CallTree, type Profile, type Stack } from './call-tree.js';
import { Functions } from './functions.js';

const MOST_OPEN_CALLS = 2 ** 20;
/** How many open calls are looked through when a return does not match the last of them. */
const SEARCH_DEPTH = 256;

/** Follows a guest's calls and returns, and charges each cycle to the stack that spent it. It relies on no ABI. */
export class Profiler {
  readonly entries: ReadonlySet<number>;
  private readonly functions: Functions;
  private readonly tree = new CallTree();
  private current: Stack;
  private chargedUpTo: number;
  /** The calls that have not returned: where each will return to, and the stack that made it. */
  private readonly returnAddresses = new Uint32Array(MOST_OPEN_CALLS);
  private readonly callers: Stack[] = [];
  private open = 0;
  /** The open calls of tasks that were switched away from, by the function that each returns to. */
  private readonly suspended = new Map<number, Stack>();

  constructor(private readonly guest: Guest) {
    this.functions = new Functions(guest.symbols, guest.code);
    this.entries = this.functions.entries;
    this.current = this.outermost(guest.processor.pc);
    this.chargedUpTo = guest.cycles;
    guest.processor.transferListener = this;
  }

  transfer(role: JumpRole, target: number, returnAddress: number, cycles: number): void {
    this.current.cycles += cycles - this.chargedUpTo;
    this.chargedUpTo = cycles;
    if (role === 'call') this.call(target >>> 0, returnAddress >>> 0);
    else if (role === 'jump') this.tailCall(target >>> 0);
    else if (this.open > 0 && this.returnAddresses[this.open - 1] === target >>> 0)
      this.current = this.callers[--this.open];
    else this.returnElsewhere(target >>> 0);
  }

  /** The profile up to the present. */
  finish(): Profile {
    this.current.cycles += this.guest.cycles - this.chargedUpTo;
    this.chargedUpTo = this.guest.cycles;
    return { stacks: this.tree.stacks, nameOf: (start) => this.functions.nameOf(start) };
  }

  private call(target: number, returnAddress: number): void {
    const callee = this.current.knownCallee(target) ?? this.newCallee(target, returnAddress);
    if (!callee) return;
    if (this.open === MOST_OPEN_CALLS) this.forgetOuterCalls();
    this.returnAddresses[this.open] = returnAddress;
    this.callers[this.open++] = this.current;
    this.current = callee;
    callee.calls++;
  }

  /** A linking branch within a function, such as `bcl 20,31`, is how code finds its own address, and is no call. */
  private newCallee(target: number, returnAddress: number): Stack | undefined {
    const start = this.functionAt(target);
    const staysInside = start !== target && start === this.current.start;
    if (staysInside || (target === returnAddress && !this.entries.has(target))) return undefined;
    return this.tree.callee(this.current, start);
  }

  private tailCall(target: number): void {
    if (target === this.current.start) return;
    this.current = this.tree.callee(this.current.caller ?? this.tree.root, target);
    this.current.calls++;
  }

  private returnElsewhere(target: number): void {
    const outermost = Math.max(0, this.open - SEARCH_DEPTH);
    for (let index = this.open - 1; index >= outermost; index--) {
      if (this.returnAddresses[index] !== target) continue;
      this.open = index;
      this.current = this.callers[index];
      return;
    }
    if (this.unwindTo(this.functions.startOf(target))) return;
    // It is a switch to another task.
    for (let index = outermost; index < this.open; index++) {
      this.suspended.set(this.functionAt(this.returnAddresses[index]), this.callers[index]);
    }
    this.open = 0;
    this.current = this.suspended.get(this.functionAt(target)) ?? this.outermost(target);
  }

  /** For `longjmp`, and for a handler that returns past the instruction that trapped. */
  private unwindTo(start: number | undefined): boolean {
    let stack: Stack | undefined = this.current;
    while (stack && stack.start !== start) stack = stack.caller;
    if (!stack) return false;
    while (this.open > 0 && this.callers[this.open - 1].depth >= stack.depth) this.open--;
    this.current = stack;
    return true;
  }

  private outermost(address: number): Stack {
    return this.tree.callee(this.tree.root, this.functionAt(address));
  }

  /** With no symbol to go by, an address that control passes to is taken for the start of a function. */
  private functionAt(address: number): number {
    return this.functions.startOf(address) ?? address;
  }

  private forgetOuterCalls(): void {
    const half = MOST_OPEN_CALLS / 2;
    this.returnAddresses.copyWithin(0, half);
    this.callers.splice(0, half);
    this.open -= half;
  }
}
