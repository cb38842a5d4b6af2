/** From the results of many cases to what a person or a script wants to know. */
import { CORES } from '../../isa/cores.js';
import type { CaseResult } from './cases.js';
import { labelOf, roleOf } from './programs/traits.js';

export interface TrialTotals {
  readonly name: string;
  /** How many programs were compared, and the instructions that the interpreter ran in them. */
  readonly programs: number;
  readonly instructions: number;
  /** How many more were no fair test, by reason. */
  readonly setAside: Readonly<Record<string, number>>;
}

export interface Coverage {
  readonly isa: string;
  /** How many of the ISA's instructions ran in a program that was compared, and which did not. */
  readonly covered: number;
  readonly missed: readonly string[];
}

export interface VerifyFailure {
  readonly trial: string;
  /** With the seed, the number of the program says all that it takes to make it again. */
  readonly program: number;
  readonly differences: readonly string[];
  /** The shrunk program, without the start and end that every program has. */
  readonly assembly: readonly string[];
}

export interface VerifyReport {
  readonly passed: boolean;
  readonly seed: number;
  readonly trials: readonly TrialTotals[];
  readonly coverage: readonly Coverage[];
  readonly failures: readonly VerifyFailure[];
}

function totalsOf(name: string, results: readonly CaseResult[]): TrialTotals {
  const totals = { name, programs: 0, instructions: 0, setAside: {} as Record<string, number> };
  for (const { setAside, instructions } of results.filter(({ trial }) => trial === name)) {
    if (setAside === undefined) {
      totals.programs++;
      totals.instructions += instructions;
    } else {
      totals.setAside[setAside] = (totals.setAside[setAside] ?? 0) + 1;
    }
  }
  return totals;
}

function coverageOf(results: readonly CaseResult[]): Coverage[] {
  return [...new Set(CORES.map(({ isa }) => isa))].flatMap((isa) => {
    const own = results.filter((result) => result.isa === isa.name);
    const covered = new Set(own.flatMap((result) => result.covered));
    const implemented = [...isa.definitions.entries()].filter(([, definition]) => roleOf(definition) !== 'refused');
    const missed = implemented
      .filter(([index]) => !covered.has(index))
      .map(([, definition]) => labelOf(isa, definition));
    return own.length > 0 ? [{ isa: isa.name, covered: implemented.length - missed.length, missed }] : [];
  });
}

export function reportOn(seed: number, results: readonly CaseResult[]): VerifyReport {
  const trials = [...new Set(results.map(({ trial }) => trial))].map((name) => totalsOf(name, results));
  const failures = results.flatMap(({ trial, program, counterexample: found }) =>
    found ? [{ trial, program, differences: found.differences, assembly: found.assembly }] : [],
  );
  return { passed: failures.length === 0, seed, trials, coverage: coverageOf(results), failures };
}
