import type { JumpRole } from '../../isa/ir/statement.js';
import { Delay, Slot } from '../../isa/state.js';
import { PAGE_BITS, PAGE_MASK } from '../../translators/arena-layout.js';
import { isIdleLoop, readBundle } from '../../translators/bundle.js';
import { handlerFactory } from '../../translators/interpreter/generate.js';
import { Outcome } from '../../translators/interpreter/handler.js';
import { AccessFault, DataPath } from './data-path.js';
import type { Pause, Processor } from './processor.js';
import { Site, type StepMemo, UNDECODED } from './site.js';
import type { TransferListener } from './transfers.js';
import { type Decoded, decodeWord } from './words.js';

/** Past this many sites, all are dropped, so that a guest which keeps making new code cannot exhaust the host. */
const MOST_SITES = 300_000;
/** A jump of fewer bytes is taken to stay in its function. */
const NEAR = 512;
const MOST_COUNTED = 2 ** 28 - 1;

/** Runs one instruction at a time. It can do everything, and is what translated code falls back on. */
export class Interpreter {
  readonly data: DataPath;
  /** The last jump that was taken. */
  lastJump: Site | undefined = undefined;
  private sites = new Map<number, Site>();
  private functionStarts: number[] = [];

  constructor(private readonly processor: Processor) {
    this.data = new DataPath(processor);
  }

  siteAt(address: number): Site {
    let site = this.sites.get(address | 0);
    if (!site) {
      site = new Site(address | 0);
      this.sites.set(site.address, site);
    }
    return site;
  }

  get isCrowded(): boolean {
    return this.sites.size > MOST_SITES;
  }

  knownSiteAt(address: number): Site | undefined {
    return this.sites.get(address | 0);
  }

  forget(address: number): void {
    this.knownSiteAt(address)?.forget();
    for (const start of [address - 4, address - 8]) {
      const before = this.knownSiteAt(start);
      if (before) before.idleBytes = undefined;
    }
  }

  forgetAll(): void {
    // The loop may be running, so the sites that it holds must lead nowhere stale.
    for (const site of this.sites.values()) {
      site.forget();
      site.next = undefined;
      site.target = undefined;
    }
    this.sites = new Map();
    this.functionStarts = [];
  }

  /** Runs to the end of the meter's stretch, or until it comes to a site that is hotter than `hot`. */
  run(hot: number): Pause | 'hot' {
    try {
      return this.interpret(hot);
    } catch (thrown) {
      if (!(thrown instanceof AccessFault)) throw thrown;
      this.processor.raise(thrown.cause, thrown.detail);
      return 'trap';
    }
  }

  private interpret(hot: number): Pause | 'hot' {
    const { state, meter } = this.processor;
    let site = this.siteAt(state[Slot.pc]);
    let pending = state[Slot.prefix] | state[Slot.delay];

    while (meter.instructionsLeft > 0 && meter.cyclesLeft > 0) {
      const outcome = pending !== 0 && this.isForbidden(site) ? this.processor.raise('illegal', 0) : site.execute();
      if (outcome === Outcome.trap) return 'trap';
      if (outcome === UNDECODED) {
        const refusal = this.decode(site);
        if (refusal) return refusal;
        continue;
      }

      const taken = outcome === Outcome.jump || outcome === Outcome.delayedJump;
      const memo = taken ? site.whenTaken : site.whenNotTaken;
      if (memo.from !== state[Slot.pipeline]) this.refresh(memo, site, taken);
      state[Slot.pipeline] = memo.to;
      meter.cyclesLeft -= memo.cycles;
      meter.instructionsLeft--;
      memo.count = (memo.count + 1) & MOST_COUNTED;

      let jumps = false;
      if ((outcome | pending) !== 0) {
        if (taken) this.lastJump = site;
        jumps = this.finishBundleStep(site, outcome);
        pending = state[Slot.prefix] | state[Slot.delay];
      }
      const from = site;
      site = jumps ? this.jumpFrom(from) : (from.next ?? this.linkNext(from));
      state[Slot.pc] = site.address;
      if (jumps && (from.address - site.address) >>> 0 <= 8 && this.closesIdleLoop(from, site)) return 'idleLoop';
      if (site.heat > hot) return 'hot';
    }
    return 'limit';
  }

  private isForbidden(site: Site): boolean {
    return this.processor.state[Slot.delay] !== Delay.none && site.isDecoded && site.decoded?.isPlain === false;
  }

  private linkNext(from: Site): Site {
    from.next = this.siteAt(from.address + 4);
    return from.next;
  }

  /** @param from the last instruction of the jump's bundle */
  private jumpFrom(from: Site): Site {
    const { target: address, transferListener } = this.processor;
    const target = from.target?.address === address ? from.target : this.link(from, address);
    if (target.heat < MOST_COUNTED) target.heat++;
    if (transferListener) this.report(transferListener, from, target);
    return target;
  }

  /** Keeps the state of prefixes and delay slots. Returns whether control now goes to `processor.target`. */
  private finishBundleStep(site: Site, outcome: number): boolean {
    const cpu = this.processor;
    const state = cpu.state;
    if (outcome === Outcome.prefix) return false;
    state[Slot.prefix] = 0;
    if (outcome === Outcome.jump) return true;
    if (outcome === Outcome.next) {
      const wasTaken = state[Slot.delay] === Delay.taken;
      cpu.target = state[Slot.delayTarget];
      state[Slot.delay] = Delay.none;
      state[Slot.delayTarget] = 0;
      return wasTaken;
    }
    const taken = outcome === Outcome.delayedJump;
    state[Slot.delay] = taken ? Delay.taken : Delay.notTaken;
    state[Slot.delayTarget] = taken ? cpu.target : site.address + 8;
    return false;
  }

  private refresh(memo: StepMemo, site: Site, taken: boolean): void {
    memo.from = this.processor.state[Slot.pipeline];
    const { cycles, state } = this.processor.core.pipeline.step(memo.from, (site.decoded as Decoded).timing, taken);
    memo.cycles = cycles + site.fetchWaitStates;
    memo.to = state;
  }

  private link(from: Site, address: number): Site {
    const target = this.siteAt(address);
    const role = this.roleOfJump(from, target);
    if (
      !target.isCalled &&
      (role === 'call' || (role === 'jump' && !from.target && this.leavesFunction(from, target)))
    ) {
      target.isCalled = true;
      this.functionStarts.push(address >>> 0);
    }
    if (from.target && role !== 'return') from.noteTarget(target);
    from.target = target;
    return target;
  }

  /** A jump over the start of a function is a tail call. */
  private leavesFunction(from: Site, target: Site): boolean {
    const [source, destination] = [from.address >>> 0, target.address >>> 0];
    if (Math.abs(destination - source) < NEAR) return false;
    return this.functionStarts.some((start) => start <= source !== start <= destination);
  }

  /** A run can begin in a delay slot, so the jump is found by its place and not remembered. */
  private roleOfJump(from: Site, target: Site): JumpRole {
    const role = (from.decoded?.isPlain ? this.jumpBefore(from) : from).decoded?.role ?? 'jump';
    return role === 'call' && target.address === ((from.address + 4) | 0) ? 'jump' : role;
  }

  private jumpBefore(slot: Site): Site {
    return this.lastJump?.next === slot ? this.lastJump : this.siteAt(slot.address - 4);
  }

  private report(listener: TransferListener, from: Site, target: Site): void {
    const role = this.roleOfJump(from, target);
    const address = target.address >>> 0;
    if (role === 'jump' && !listener.entries.has(address)) return;
    listener.transfer(role, address, (from.address + 4) >>> 0, this.processor.cycles);
  }

  private closesIdleLoop(from: Site, start: Site): boolean {
    if (start.idleBytes === undefined) {
      const bundle = readBundle(this.processor.core.isa, this.processor.fetch, start.address >>> 0);
      start.idleBytes = bundle && isIdleLoop(bundle) ? 4 * bundle.instructions.length : 0;
    }
    return ((start.address + start.idleBytes - 4) | 0) === from.address;
  }

  /** Gives a site its handler, or says why the processor cannot go on. */
  private decode(site: Site): Pause | undefined {
    const cpu = this.processor;
    const address = site.address >>> 0;
    if (this.isCrowded) return 'limit';
    if (cpu.stopsAt(address)) return 'breakpoint';
    const word = cpu.fetch(address);
    const decoded = word === undefined ? undefined : decodeWord(cpu.core, word);
    if (!decoded) {
      cpu.raise(word === undefined ? 'badFetch' : 'illegal', word === undefined ? address : 0);
      return 'trap';
    }
    cpu.memory.markCode(address);
    site.decoded = decoded;
    site.fetchWaitStates = (cpu.memory.arena.readPages[address >>> PAGE_BITS] & PAGE_MASK) >> 1;
    const makeHandler = handlerFactory(decoded.definition);
    const execute = makeHandler(cpu, this.data, site, decoded.word, site.address, decoded.timing.cyclesPerUnit);
    site.execute = execute;
    if (cpu.hasBreakpoint(address)) {
      // It runs this once, and is then looked at afresh.
      site.execute = () => {
        site.forget();
        return execute();
      };
    }
    return undefined;
  }
}
