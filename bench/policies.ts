/** The policies on random scenarios, and the example controller's downtime. GODWIT_SCENARIOS sets how many. */
import { POLICIES } from '../src/hypervisor/model.js';
import { formatDuration } from '../src/machine/units.js';
import type { MigrationResult } from '../src/platform/results.js';
import { Simulation } from '../src/platform/simulation.js';
import { exampleScenario } from './platform/example-files.js';
import { randomScenario } from './platform/random-scenario.js';
import { type Judgement, runTrial, type Trial } from './platform/trial.js';

const FAILURE_MOMENTS = 40;

function downtimeAt(migrations: readonly MigrationResult[], quantile: number): string {
  const sorted = migrations.map(({ downtimeNs }) => downtimeNs).sort((a, b) => a - b);
  return sorted.length > 0 ? formatDuration(sorted[Math.round(quantile * (sorted.length - 1))]) : '-';
}

function summary(runs: readonly Judgement[]): Record<string, number | string> {
  const sum = (count: (run: Judgement) => number | boolean): number =>
    runs.reduce((total, run) => total + Number(count(run)), 0);
  const admitted = runs.flatMap((run) => run.admitted);
  return {
    'Real-time migrations admitted': admitted.length,
    '  in scenarios with no miss': sum((run) => (run.extraMisses === 0 ? run.admitted.length : 0)),
    '  to another ISA or byte order': sum((run) => run.foreignMigrations),
    '  median downtime': downtimeAt(admitted, 0.5),
    '  longest downtime': downtimeAt(admitted, 1),
    'Rolled back': sum((run) => run.rollbacks),
    'Other VMs migrated': sum((run) => run.otherMigrations),
    'Scenarios with misses, nothing forced': sum((run) => run.extraMisses > 0 && run.forced === 0),
    '  misses in them': sum((run) => (run.forced === 0 ? run.extraMisses : 0)),
    'Scenarios with a move forced by a failure': sum((run) => run.forced > 0),
    '  with misses': sum((run) => run.forced > 0 && run.extraMisses > 0),
    'Downtimes over their prediction': sum((run) => run.overPrediction),
    'Messages delivered': sum((run) => run.messages),
    'Messages or interrupts gone wrong': sum((run) => run.faults.length),
  };
}

/** @param trials by seed, from 1 */
function comparePolicies(trials: readonly Trial[]): void {
  for (const [index, { safe }] of trials.entries()) {
    if ((safe.extraMisses === 0 || safe.forced > 0) && safe.overPrediction === 0 && safe.faults.length === 0) continue;
    console.log(`The default policy broke its promise with seed ${index + 1}.`, safe.faults);
    process.exitCode = 1;
  }
  const columns = POLICIES.map((policy) => summary(trials.map((trial) => trial[policy])));
  const twinMisses = trials.reduce((sum, trial) => sum + trial.twinMisses, 0);
  console.log(`${trials.length} random scenarios, whose twins missed ${twinMisses} deadlines`);
  const row = (title: string, cells: ReadonlyArray<number | string>): string =>
    title.padEnd(44) + cells.map((cell) => String(cell).padStart(12)).join('');
  console.log(row('', POLICIES));
  for (const title of Object.keys(columns[0]))
    console.log(
      row(
        title,
        columns.map((column) => column[title]),
      ),
    );
}

function controllerDowntime(name: string): void {
  const migrations = Array.from({ length: FAILURE_MOMENTS }, (_, index) => {
    const scenario = exampleScenario(name, { duration: '25ms', 'event.1.at': `${10_000 + 257 * index}us` });
    return new Simulation(scenario).finish().migrations.filter(({ vm }) => vm === 'motor');
  }).flat();
  const predicted = formatDuration(Math.max(...migrations.map((it) => it.predictedDowntimeNs)));
  const measured = `${downtimeAt(migrations, 0)} to ${downtimeAt(migrations, 1)}`;
  console.log(
    `${name}: in ${migrations.length} failures the motor was down for ${measured}, and at most ${predicted} was predicted`,
  );
}

export async function run(): Promise<void> {
  for (const name of ['failover', 'failover-to-microblaze']) controllerDowntime(name);
  const length = Number(process.env.GODWIT_SCENARIOS ?? 1000);
  comparePolicies(Array.from({ length }, (_, index) => runTrial(randomScenario(index + 1))));
}
