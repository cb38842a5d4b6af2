/** The policies on random scenarios, and the example controller's downtime. GODWIT_SCENARIOS sets how many. */
import { POLICIES, type Policy } from '../src/hypervisor/model.js';
import { formatDuration } from '../src/machine/units.js';
import type { MigrationResult } from '../src/platform/results.js';
import { Simulation } from '../src/platform/simulation.js';
import { exampleScenario } from './platform/example-files.js';
import { randomScenario } from './platform/random-scenario.js';
import { type Judgement, runTrial } from './platform/trial.js';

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
    'Real-time VMs lost': sum((run) => run.isLost),
    'Downtimes over their prediction': sum((run) => run.overPrediction),
    'Messages delivered': sum((run) => run.messages),
    'Messages or interrupts gone wrong': sum((run) => run.faults.length),
  };
}

function comparePolicies(count: number): void {
  const runs: Record<Policy, Judgement[]> = { safe: [], paper: [], unchecked: [] };
  let twinMisses = 0;
  for (let seed = 1; seed <= count; seed++) {
    const trial = runTrial(randomScenario(seed));
    for (const policy of POLICIES) runs[policy].push(trial[policy]);
    twinMisses += trial.twinMisses;
    const { extraMisses, forced, overPrediction, faults } = trial.safe;
    if ((extraMisses > 0 && forced === 0) || overPrediction > 0 || faults.length > 0) {
      console.log(`The default policy broke its promise with seed ${seed}.`, faults);
      process.exitCode = 1;
    }
  }
  const columns = POLICIES.map((policy) => summary(runs[policy]));
  console.log(`${count} random scenarios, whose twins missed ${twinMisses} deadlines`);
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
  comparePolicies(Number(process.env.GODWIT_SCENARIOS ?? 1000));
}
