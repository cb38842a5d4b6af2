import { isMidBundle, Slot } from '../../isa/state.js';
import { PAGE_BITS } from '../../translators/arena-layout.js';
import { MOST_COUNTED } from '../../translators/interpreter/layout.js';
import type { Assumption } from '../../translators/wasm/translate.js';
import type { HostArena } from '../machine/arena.js';
import type { Interpreter } from './interpreter.js';
import type { Pause, Processor } from './processor.js';
import { Promoter } from './promoter.js';
import type { Site, TranslatedEntry } from './site.js';
import type { SiteTable } from './site-table.js';
import { Stay } from './stay.js';
import { TranslationCache } from './translation-cache.js';

/** Entering and leaving translated code costs about as much as interpreting this many instructions. */
const SHORT_STAY = 20;
/** Coming out of translated code costs far more than a jump in the interpreter, so it counts as this many. */
const HEAT_OF_A_LANDING = 20;
const TELLING_LANDINGS = 10_000;
/** After so many short stays in a row, an entry is passed over for so many arrivals. */
const MOST_SHORT_STAYS = 4;
const ARRIVALS_PASSED_OVER = 1000;
/** Even the eager engine interprets from the middle of a region to its next entry, until it has done so this often. */
const MOST_DETOURS = 1000;

/** Alternates between translated code and the interpreter. It is made when the first code becomes hot. */
export class Hybrid {
  readonly cache: TranslationCache;
  private readonly arena: HostArena;
  private readonly sites: SiteTable;
  private readonly promoter: Promoter;
  private readonly stay: Stay;
  private readonly isEager: boolean;

  /** @param hot code is translated once jumps have reached it more often than this; with 0, before it has run */
  constructor(
    private readonly processor: Processor,
    private readonly interpreter: Interpreter,
    private readonly hot: number,
  ) {
    this.arena = processor.memory.arena;
    this.sites = interpreter.sites;
    this.isEager = hot === 0;
    this.cache = new TranslationCache(processor.memory, this.sites);
    this.promoter = new Promoter(processor, this.sites, this.cache, this.isEager);
    this.stay = new Stay(processor, this.cache);
  }

  /** Runs to the end of the meter's stretch, or to a pause. The state must be lent. */
  run(): Pause {
    const { meter } = this.processor;
    for (;;) {
      // No instruction takes less than a cycle, so a budget of cycles keeps a limit of instructions too.
      const budget = Math.min(meter.instructionsLeft, meter.cyclesLeft);
      if (budget <= 0) return 'limit';
      const site = this.sites.at(this.arena.state[Slot.pc]);
      const translated = this.entryAt(site, budget);
      if (translated && this.runTranslated(site, translated, budget)) continue;
      const pause = this.interpreter.run(this.hot);
      if (pause !== 'hot') return pause;
    }
  }

  forgetAll(): void {
    this.promoter.forgetAll();
  }

  release(): void {
    this.cache.directory.release();
    this.stay.release();
  }

  private entryAt(site: Site, budget: number): TranslatedEntry | undefined {
    const { state } = this.arena;
    if ((site.heat <= this.hot && !this.isEager) || isMidBundle(state) || !this.promoter.betHolds()) return undefined;
    if (!site.translated && this.deservesTranslation(site)) this.promoter.promote(site);
    const { translated } = site;
    if (!translated) return undefined;
    const { reach, states, assumptions } = translated.entry;
    // Translating may have grown the arena, and so replaced its views.
    if (reach > budget || !states.includes(this.arena.state[Slot.pipeline])) return undefined;
    if (assumptions.length === 0 || assumptions.every(this.holds)) return translated;
    this.promoter.noteExit(translated.region, 'guard', site.address);
    return undefined;
  }

  private readonly holds = ({ slot, low, high, anchor, alignment, stores, entry }: Assumption): boolean => {
    const base = this.arena.state[slot];
    const pages = stores ? this.arena.writePages : this.arena.readPages;
    if (((base + anchor) & (alignment - 1)) !== 0) return false;
    return pages[(base + low) >>> PAGE_BITS] === entry && pages[(base + high - 1) >>> PAGE_BITS] === entry;
  };

  private deservesTranslation(site: Site): boolean {
    if (this.processor.fetch(site.address >>> 0) === undefined) return false;
    return !this.isEager || site.heat > MOST_DETOURS || !this.cache.regionAt(site.address >>> 0);
  }

  /** Returns whether translated code may go on from where it ended, as opposed to the interpreter. */
  private runTranslated(site: Site, translated: TranslatedEntry, budget: number): boolean {
    const { stay, sites } = this;
    const done = stay.run(translated, budget);
    const { exit, region } = stay;
    if (exit?.kind === 'budget') return done > 0;

    translated.shortStays = done < SHORT_STAY ? translated.shortStays + 1 : 0;
    if (translated.shortStays > MOST_SHORT_STAYS) site.heat = this.hot - ARRIVALS_PASSED_OVER;
    if (exit && region && exit.kind !== 'onward') {
      this.promoter.noteExit(region, exit.kind, exit.address);
      return false;
    }
    const landing = sites.at(this.arena.state[Slot.pc]);
    const jump = exit ? undefined : stay.surprisedJump;
    if (jump !== undefined) sites.at(jump).noteTarget(landing.address);
    if (landing.heat < MOST_COUNTED) landing.heat += this.isEager ? 1 : HEAT_OF_A_LANDING;
    if (++landing.landings === TELLING_LANDINGS) {
      landing.landings = 1;
      this.promoter.noteLandings(landing, TELLING_LANDINGS);
    }
    return true;
  }
}
