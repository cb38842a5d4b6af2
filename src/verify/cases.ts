/** A case is one random program on one trial. It depends on the seed and its own number alone, so cases run anywhere. */
import fc from 'fast-check';
import { compose, MOST_INSTRUCTIONS } from './programs/program.js';
import type { Recipe } from './programs/recipe.js';
import { recipes } from './programs/recipes.js';
import type { Trial, Verdict } from './trials/trial.js';

export interface Counterexample {
  readonly recipe: Recipe;
  /** What differed from the interpreter, a line each. */
  readonly differences: readonly string[];
  /** The shrunk program, without the start and end that every program has. */
  readonly assembly: readonly string[];
}

/** Plain data, which survives JSON. */
export interface CaseResult {
  readonly trial: string;
  readonly program: number;
  readonly isa: string;
  readonly instructions: number;
  /** The places in the ISA's table of the instructions that were compared. */
  readonly covered: readonly number[];
  readonly setAside?: string;
  readonly counterexample?: Counterexample;
}

/** A count, not a time, so that a failure shrinks alike on every machine. */
const MOST_SHRINKING_TRIES = 1500;
/** Engines interpret when they are near a limit, so a shrunk program gets this many instructions of room. */
const SHRINKING_SLACK = 2000;

const arbitraries = new WeakMap<Trial, fc.Arbitrary<Recipe>>();

function recipesFor(trial: Trial): fc.Arbitrary<Recipe> {
  const arbitrary = arbitraries.get(trial) ?? recipes(trial.core, trial.style);
  arbitraries.set(trial, arbitrary);
  return arbitrary;
}

/** Whatever is on trial fails by throwing, too. */
async function judge(trial: Trial, recipe: Recipe, mostInstructions: number): Promise<Verdict> {
  const program = compose(trial.core, recipe, mostInstructions);
  try {
    return await trial.judge(program);
  } catch (error) {
    const differences = [`it threw ${error}`];
    return { differences, executed: new Set(), instructions: 0 };
  }
}

export async function runCase(trial: Trial, seed: number, number: number): Promise<CaseResult> {
  const { isa } = trial.core;
  const verdicts: Verdict[] = [];
  let tries = 0;
  const property = fc.asyncProperty(recipesFor(trial), async (recipe) => {
    if (tries++ > MOST_SHRINKING_TRIES) return true;
    // Shrinking easily makes a loop endless. Such a program is no simpler, and is slow to try.
    const most = Math.min(MOST_INSTRUCTIONS, (verdicts[0]?.instructions || MOST_INSTRUCTIONS) + SHRINKING_SLACK);
    const verdict = await judge(trial, recipe, most);
    const fails = verdict.differences.length > 0 && (verdict.instructions < most || most === MOST_INSTRUCTIONS);
    if (fails || verdicts.length === 0) verdicts.push(verdict);
    return !fails;
  });
  const details = await fc.check(property, { seed: fc.hash(`${trial.name} ${seed} ${number}`) | 0, numRuns: 1 });
  if (verdicts.length === 0) throw details.errorInstance;

  const [{ executed, instructions, setAside }] = verdicts;
  const result = { trial: trial.name, program: number, isa: isa.name, instructions };
  if (setAside !== undefined) return { ...result, covered: [], setAside };
  const covered = isa.definitions.flatMap((definition, index) => (executed.has(definition) ? [index] : []));
  if (!details.counterexample) return { ...result, covered };
  const { differences } = verdicts[verdicts.length - 1];
  const [recipe] = details.counterexample;
  return {
    ...result,
    covered,
    counterexample: { recipe, differences, assembly: compose(trial.core, recipe).listing() },
  };
}
