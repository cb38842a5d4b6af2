import { type AccessProfile, NO_ENTRY } from '../../translators/access-profile.js';
import type { Handler } from '../../translators/interpreter/handler.js';
import type { Entry } from '../../translators/wasm/translate.js';
import type { Decoded } from './words.js';

/** What a site's handler returns while it has none of its own. */
export const UNDECODED = -1;
const undecoded: Handler = () => UNDECODED;

const MOST_TARGETS = 256;
/** Hotter than any threshold, so that the interpreter hands over at once. */
const HEAT_OF_AN_ENTRY = 2 ** 20;
/** Code that has stood unchanged for this many instructions is worth translating again. */
const SETTLING_TIME = 2_000_000;

export interface TranslatedEntry {
  readonly tableIndex: number;
  readonly entry: Entry;
  /** How many stays in a row that began here were over almost at once. */
  shortStays: number;
}

/** A pipeline step that was worked out before. The state in which an instruction is reached seldom changes. */
export class StepMemo {
  from = -1;
  cycles = 0;
  to = 0;
  /** How often the interpreter has gone this way. */
  count = 0;
}

/** All that the engine keeps about one address of code. A site lives as long as its processor, so links stay good. */
export class Site implements AccessProfile {
  execute = undecoded;
  /** What its word was when it last ran. */
  decoded: Decoded | undefined = undefined;
  fetchWaitStates = 0;
  readonly whenNotTaken = new StepMemo();
  readonly whenTaken = new StepMemo();

  /** The site after it, and the one that it last jumped to. */
  next: Site | undefined = undefined;
  target: Site | undefined = undefined;
  /** Every address that an indirect jump here has gone to, up to a limit. */
  targets: Set<number> | undefined = undefined;
  /** The size of the idle loop that starts here, or 0, once that has been looked into. */
  idleBytes: number | undefined = undefined;

  /** How often a jump has arrived here in the interpreter. */
  heat = 0;
  isCalled = false;
  /** It was found too large to inline, or to call something itself. */
  isNoLeaf = false;
  translated: TranslatedEntry | undefined = undefined;
  entry = NO_ENTRY;
  seen = 0;
  /** How often its word has been overwritten lately, and the count of instructions at the last time. */
  private rewrites = 0;
  private rewrittenAt = 0;

  /** @param address held signed, as the PC is */
  constructor(readonly address: number) {}

  get isDecoded(): boolean {
    return this.execute !== undecoded;
  }

  makeEntry(translated: TranslatedEntry): void {
    this.translated = translated;
    this.heat = HEAT_OF_AN_ENTRY;
  }

  noteTarget(target: Site): void {
    this.targets ??= new Set(this.target && [this.target.address]);
    if (this.targets.size < MOST_TARGETS) this.targets.add(target.address);
  }

  noteRewrite(now: number): void {
    this.rewrites = now - this.rewrittenAt < SETTLING_TIME ? this.rewrites + 1 : 1;
    this.rewrittenAt = now;
  }

  keepsChanging(now: number): boolean {
    return this.rewrites > 1 && now - this.rewrittenAt < SETTLING_TIME;
  }

  /** Makes the interpreter look at the word again. */
  forget(): void {
    this.execute = undecoded;
    this.whenNotTaken.from = -1;
    this.whenTaken.from = -1;
    this.idleBytes = undefined;
  }
}
