/** Finds the code of a region: what its entries reach without leaving their function, and the small leaves it calls. */
import type { Jump, JumpRole, Statement } from '../../../isa/ir/statement.js';
import { isConstant } from '../../../isa/ir/value.js';
import { Access } from '../../access-profile.js';
import { type Bundle, type Instruction, isIdleLoop, readBundle } from '../../bundle.js';
import type { CodeSource } from '../code-source.js';

const MOST_BUNDLES = 2500;
const MOST_INLINED_BUNDLES = 48;

/** The code of the region's own function, or of one inlined call. */
export class Body {
  /** Nothing stands for a path that has never run, or an instruction that is left to the interpreter. */
  readonly bundles = new Map<number, Bundle | undefined>();
  /** The addresses that something other than the bundle before leads to. */
  readonly leaders = new Set<number>();
}

export interface Discovery {
  readonly own: Body;
  /** By the address that each returns to. */
  readonly inlined: ReadonlyMap<number, Body>;
  /** The addresses that were asked for and needed, and those to come back to after the interpreter. */
  readonly entries: readonly number[];
  readonly isFull: boolean;
}

function needsInterpreter(statement: Statement): boolean {
  if (statement.op === 'raise' || statement.op === 'service') return isConstant(statement.when);
  return statement.op === 'repeat';
}

/** A call of the very next instruction only fetches the PC. */
export function roleOf(jump: Jump, end: number): JumpRole {
  return jump.role === 'call' && jump.target === (end | 0) ? 'jump' : jump.role;
}

export function targetsOf(bundle: Bundle, source: CodeSource): readonly number[] {
  const target = bundle.jump?.target ?? 0;
  return isConstant(target) ? [target >>> 0] : source.targetsOf((bundle.end - 4) >>> 0);
}

function jumpsBack({ jump, address }: Bundle): boolean {
  return jump?.role === 'jump' && jump.when !== 1 && isConstant(jump.target) && jump.target >>> 0 <= address;
}

class Explorer {
  readonly own = new Body();
  readonly inlined = new Map<number, Body>();
  readonly entries: number[] = [];
  count = 0;
  /** Code that will run although it may not have yet: the starts, and what follows each loop. */
  private readonly certain = new Set<number>();
  private readonly leaves = new Map<number, Body>();

  constructor(private readonly source: CodeSource) {}

  explore(start: number, root: number): void {
    const { own, source } = this;
    if (own.bundles.has(start) || this.count >= MOST_BUNDLES) return;
    this.entries.push(start);
    this.certain.add(start);
    own.leaders.add(start);
    const pending = [start];
    for (let address = pending.pop(); address !== undefined && this.count < MOST_BUNDLES; address = pending.pop()) {
      if (own.bundles.has(address)) continue;
      const isWanted = !own.leaders.has(address) || this.certain.has(address) || source.isWanted(address);
      const bundle = isWanted ? readBundle(source.core.isa, source.fetch, address) : undefined;
      const isTranslatable = bundle !== undefined && this.isTranslatable(bundle);
      own.bundles.set(address, isTranslatable ? bundle : undefined);
      this.count++;
      if (!bundle) continue;
      // An irregular access gets a block to itself, so that the interpreter has only that to do when its check fails.
      const isDetour = !isTranslatable || bundle.instructions.some((each) => this.isIrregular(each));
      if (isDetour) own.leaders.add(address);
      else if (bundle.jump && roleOf(bundle.jump, bundle.end) === 'call') this.inline(bundle);
      if (jumpsBack(bundle)) this.certain.add(bundle.end);
      for (const next of this.successors(bundle, root)) {
        if (isDetour) this.entries.push(next);
        if (isDetour || bundle.jump || own.bundles.has(next)) own.leaders.add(next);
        pending.push(next);
      }
    }
  }

  private successors(bundle: Bundle, root: number): number[] {
    const { jump, end } = bundle;
    if (!jump) return [end];
    const role = roleOf(jump, end);
    const targets = role === 'jump' && jump.when !== 0 ? targetsOf(bundle, this.source) : [];
    const goesOn = role === 'call' || jump.when !== 1;
    return (goesOn ? [...targets, end] : targets).filter((next) => next === root || !this.source.isFunction(next));
  }

  private inline(call: Bundle): void {
    const targets = targetsOf(call, this.source);
    if (targets.length !== 1 || this.source.loggedEntries || call.end === 0) return;
    const [target] = targets;
    if (!this.source.mayBeLeaf(target) || !this.source.isWanted(target)) return;
    const leaf = this.leaves.get(target) ?? this.exploreLeaf(target);
    if (!leaf) {
      this.source.noteNoLeaf(target);
      return;
    }
    this.leaves.set(target, leaf);
    this.inlined.set(call.end, leaf);
    this.count += leaf.bundles.size;
  }

  /** The body of a function, if it is small and calls nothing. */
  private exploreLeaf(start: number): Body | undefined {
    const body = new Body();
    const pending = [start];
    body.leaders.add(start);
    for (let address = pending.pop(); address !== undefined; address = pending.pop()) {
      if (body.bundles.has(address)) continue;
      if (!this.source.isWanted(address)) {
        body.bundles.set(address, undefined);
        continue;
      }
      const bundle = readBundle(this.source.core.isa, this.source.fetch, address);
      if (!bundle || body.bundles.size >= MOST_INLINED_BUNDLES || !this.suitsALeaf(bundle, start)) return undefined;
      const { jump } = bundle;
      body.bundles.set(address, bundle);
      for (const next of this.successors(bundle, start)) {
        if (jump || body.bundles.has(next)) body.leaders.add(next);
        pending.push(next);
      }
    }
    return body;
  }

  private suitsALeaf(bundle: Bundle, start: number): boolean {
    if (!this.isTranslatable(bundle) || bundle.instructions.some((each) => this.isIrregular(each))) return false;
    const { jump } = bundle;
    if (!jump || jump.role === 'return') return true;
    if (jump.role === 'call' || !isConstant(jump.target)) return false;
    return jump.target >>> 0 === start || !this.source.isFunction(jump.target >>> 0);
  }

  private isTranslatable(bundle: Bundle): boolean {
    const isPlain = ({ address, statements }: Instruction): boolean =>
      !this.source.mustInterpret(address) && !statements.some(needsInterpreter);
    return bundle.instructions.every(isPlain) && !isIdleLoop(bundle);
  }

  private isIrregular({ address }: Instruction): boolean {
    return ((this.source.profileOf(address)?.seen ?? 0) & Access.irregular) !== 0;
  }
}

export function discover(starts: readonly number[], source: CodeSource): Discovery {
  const explorer = new Explorer(source);
  for (const start of starts) explorer.explore(start, starts[0]);
  const { own, inlined, entries, count } = explorer;
  return { own, inlined, entries, isFull: count >= MOST_BUNDLES };
}
