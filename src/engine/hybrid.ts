import { isMidBundle, Slot } from '../../isa/state.js';
import type { Interpreter } from './interpreter.js';
import type { Pause, Processor } from './processor.js';
import { Promoter } from './promoter.js';
import type { Site, TranslatedEntry } from './site.js';
import { Stay } from './stay.js';
import { TranslationCache } from './translation-cache.js';

/** Entering and leaving translated code costs about as much as interpreting this many instructions. */
const SHORT_STAY = 10;
/** After so many short stays in a row, an entry is passed over for a while. */
const MOST_SHORT_STAYS = 4;
const REST = 1000;

/** Alternates between translated code and the interpreter. It is made when the first code becomes hot. */
export class Hybrid {
  readonly cache: TranslationCache;
  private readonly promoter: Promoter;
  private readonly stay: Stay;

  /** @param hot code is translated once jumps have reached it more often than this */
  constructor(
    private readonly processor: Processor,
    private readonly interpreter: Interpreter,
    private readonly hot: number,
  ) {
    this.cache = new TranslationCache(processor.memory, interpreter.sites);
    this.promoter = new Promoter(processor, interpreter.sites, this.cache, hot === 0);
    this.stay = new Stay(processor, this.cache);
  }

  /** Runs at least one instruction of the meter's stretch. */
  run(): Pause | 'hot' {
    const { processor, interpreter } = this;
    for (;;) {
      // No instruction takes less than a cycle, so a budget of cycles keeps a limit of instructions too.
      const budget = Math.min(processor.meter.instructionsLeft, processor.meter.cyclesLeft);
      if (budget <= 0) return 'limit';
      const site = interpreter.sites.at(processor.memory.arena.state[Slot.pc]);
      const translated = this.entryAt(site, budget);
      if (!translated || !this.runTranslated(site, translated, budget)) break;
    }
    return interpreter.run(this.hot);
  }

  forgetAll(): void {
    this.promoter.forgetAll();
  }

  private entryAt(site: Site, budget: number): TranslatedEntry | undefined {
    const { state } = this.processor.memory.arena;
    if (isMidBundle(state) || site.address & 3 || (site.heat <= this.hot && this.hot > 0)) return undefined;
    if (!this.promoter.betHolds()) return undefined;
    if (!site.translated && this.deservesTranslation(site)) this.promoter.promote(site);
    const entry = site.translated?.entry;
    return entry && entry.reach <= budget && entry.states.includes(state[Slot.pipeline]) ? site.translated : undefined;
  }

  /** Even the eager engine interprets from the middle of a region to its next entry, unless that happens often. */
  private deservesTranslation(site: Site): boolean {
    if (this.processor.fetch(site.address >>> 0) === undefined) return false;
    return this.hot > 0 || site.heat > REST || !this.cache.regionAt(site.address >>> 0);
  }

  /** Returns whether translated code may go on from where it ended, as opposed to the interpreter. */
  private runTranslated(site: Site, translated: TranslatedEntry, budget: number): boolean {
    const { processor, stay } = this;
    const before = processor.meter.instructionsLeft;
    stay.run(translated, budget);
    const { exit, region } = stay;
    const done = before - processor.meter.instructionsLeft;
    if (exit?.kind === 'budget') return done > 0;

    translated.shortStays = done < SHORT_STAY ? translated.shortStays + 1 : 0;
    if (translated.shortStays > MOST_SHORT_STAYS) site.heat = -REST;
    if (exit && region) {
      this.promoter.noteExit(region, exit);
      return false;
    }
    const landing = this.interpreter.sites.at(processor.memory.arena.state[Slot.pc]);
    const jump = stay.surprisedJump;
    if (jump !== undefined) this.interpreter.sites.at(jump).noteTarget(landing.address);
    landing.heat++;
    return true;
  }
}
