/** A case is one random program on one trial. It depends on the seed and its own number alone, so cases run anywhere. */
import fc from 'fast-check';
import { compose } from './programs/program.js';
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

const arbitraries = new WeakMap<Trial, fc.Arbitrary<Recipe>>();

function recipesFor(trial: Trial): fc.Arbitrary<Recipe> {
  const arbitrary = arbitraries.get(trial) ?? recipes(trial.core.isa, trial.style);
  arbitraries.set(trial, arbitrary);
  return arbitrary;
}

/** Whatever is on trial fails by throwing, too. */
async function judge(trial: Trial, recipe: Recipe): Promise<Verdict> {
  const program = compose(trial.core, recipe);
  try {
    return await trial.judge(program);
  } catch (error) {
    return { differences: [`it threw ${error}`], executed: new Set(), instructions: 0 };
  }
}

export async function runCase(trial: Trial, seed: number, number: number): Promise<CaseResult> {
  const { isa } = trial.core;
  const verdicts: Verdict[] = [];
  const property = fc.asyncProperty(recipesFor(trial), async (recipe) => {
    if (verdicts.length > MOST_SHRINKING_TRIES) return true;
    verdicts.push(await judge(trial, recipe));
    return verdicts[verdicts.length - 1].differences.length === 0;
  });
  const details = await fc.check(property, { seed: fc.hash(`${trial.name} ${seed} ${number}`) | 0, numRuns: 1 });
  if (details.errorInstance && verdicts.every(({ differences }) => differences.length === 0))
    throw details.errorInstance;

  const [{ executed, instructions, setAside }] = verdicts;
  const result = { trial: trial.name, program: number, isa: isa.name, instructions };
  if (setAside !== undefined) return { ...result, covered: [], setAside };
  const covered = isa.definitions.flatMap((definition, index) => (executed.has(definition) ? [index] : []));
  if (!details.counterexample) return { ...result, covered };
  const differences = verdicts.findLast((verdict) => verdict.differences.length > 0)?.differences ?? [];
  const [recipe] = details.counterexample;
  return {
    ...result,
    covered,
    counterexample: { recipe, differences, assembly: compose(trial.core, recipe).listing() },
  };
}
