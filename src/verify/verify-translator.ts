import { CORES } from '../../isa/cores.js';
import type { Isa } from '../../isa/isa.js';
import { coreNamed } from '../machine/core-names.js';
import { GodwitError } from '../machine/errors.js';
import { type CaseResult, runCase } from './cases.js';
import { scaffoldMnemonics } from './programs/scaffold.js';
import { reportOn, type VerifyReport } from './report.js';
import type { Departure } from './trials/departures.js';
import { outsideTrial, type TestOutcome, type TestProgram } from './trials/outside.js';

export type { Coverage, TrialTotals, VerifyFailure, VerifyReport } from './report.js';
export type { TestOutcome, TestProgram } from './trials/outside.js';

/** Anything that can run a program for one of Godwit's cores. */
export interface Translator {
  /** The names of the cores whose programs it takes. By default, all. */
  readonly cores?: readonly string[];
  /** Whether it implements an instruction, by mnemonic. By default, all. The few that hold a program together cannot be left out. */
  supports?(mnemonic: string): boolean;
  run(program: TestProgram): TestOutcome | Promise<TestOutcome>;
}

export interface VerifyOptions {
  readonly seed?: number;
  /** How many programs to try, over all the cores. */
  readonly runs?: number;
  onProgress?(done: number, total: number): void;
}

function lacking(translator: Translator, isa: Isa): Departure[] {
  const names = [...new Set(isa.definitions.map(({ name }) => name))].filter(
    (it) => translator.supports?.(it) === false,
  );
  const needed = scaffoldMnemonics(isa).filter((name) => names.includes(name));
  if (needed.length > 0) throw new GodwitError(`every ${isa.name} test program may need ${needed.join(', ')}`);
  return names.map((name) => ({
    instructions: new RegExp(`^${name.replaceAll('.', '\\.')} `),
    reason: `it lacks ${name}`,
  }));
}

/** Compares a translator with Godwit's interpreter on random programs. It stops at the first failure, and shrinks it. */
export async function verifyTranslator(translator: Translator, options: VerifyOptions = {}): Promise<VerifyReport> {
  const { seed = 1, runs = 100 } = options;
  const cores = translator.cores?.map(coreNamed) ?? CORES;
  if (cores.length === 0) throw new GodwitError('the translator names no core');
  if (!Number.isInteger(runs) || runs < 1) throw new GodwitError(`runs must be a whole number from 1, not ${runs}`);
  if (!Number.isInteger(seed)) throw new GodwitError(`the seed must be a whole number, not ${seed}`);
  const trials = cores.map((core) =>
    outsideTrial(core, {
      name: 'translator',
      run: (program) => translator.run(program),
      departures: lacking(translator, core.isa),
    }),
  );
  const results: CaseResult[] = [];
  for (let index = 0; index < runs && !results.at(-1)?.counterexample; index++) {
    results.push(await runCase(trials[index % trials.length], seed, Math.floor(index / trials.length)));
    options.onProgress?.(index + 1, runs);
  }
  return reportOn(seed, results);
}
