/** Each engine beside QEMU: whole processes, from start to exit, in alternating runs. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { geometricMean, median, millisecondsFor, printTable } from './support/figures.js';
import { findWorkloads, scratchFolder, type Workload } from './support/workloads.js';

const PAIRS = 3;
const START_UP_RUNS = 15;
/** The interpreter is timed on the first part of each workload, and the figure scaled up. */
const INTERPRETED_INSTRUCTIONS = 100e6;
const RUN = [process.execPath, 'dist/godwit.cjs', 'run'];

function time([command, ...args]: readonly string[], status = 0): number {
  return millisecondsFor(() => {
    const result = spawnSync(command, args, { stdio: 'ignore' });
    if (result.status !== status) throw new Error(`${[command, ...args].join(' ')} ended with ${result.status}`);
  });
}

function qemuFor(core: string): string[] | undefined {
  const command = core === 'ppc405' ? ['qemu-ppc', '-cpu', '405'] : [`qemu-${core}`];
  return spawnSync(command[0], ['--version']).status === 0 ? command : undefined;
}

/** One run that is not timed, for the count of instructions and the peak of resident memory. */
function survey(path: string, scratch: string): { instructions: number; megabytes: number } {
  const [stats, probe] = [join(scratch, 'stats.json'), join(scratch, 'probe.cjs')];
  writeFileSync(probe, "process.on('exit', () => process.stderr.write(String(process.resourceUsage().maxRSS)));");
  const { stderr } = spawnSync(process.execPath, ['-r', probe, ...RUN.slice(1), path, '--stats', stats]);
  return { instructions: JSON.parse(readFileSync(stats, 'utf8')).instructions, megabytes: Number(stderr) / 1024 };
}

interface Measurement {
  readonly workload: Workload;
  readonly instructions: number;
  readonly megabytes: number;
  /** In milliseconds; NaN for a QEMU that is not installed. */
  readonly times: Readonly<Record<'qemu' | 'hybrid' | 'translate' | 'interpreter', number>>;
}

function measure(workload: Workload, scratch: string): Measurement {
  const { path, core } = workload;
  const { instructions, megabytes } = survey(path, scratch);
  const qemu = qemuFor(core);
  const pairs = Array.from({ length: PAIRS }, () => [time([...RUN, path]), qemu ? time([...qemu, path]) : Number.NaN]);
  const part = Math.min(INTERPRETED_INSTRUCTIONS, instructions - 1);
  const times = {
    hybrid: median(pairs.map(([ours]) => ours)),
    qemu: median(pairs.map(([, theirs]) => theirs)),
    translate: time([...RUN, path, '--engine', 'translate']),
    interpreter:
      (time([...RUN, path, '--engine', 'interpreter', '--max-instructions', `${part}`], 124) * instructions) / part,
  };
  return { workload, instructions, megabytes, times };
}

function shown(value: number, digits: number): string {
  return Number.isNaN(value) ? '-' : value.toFixed(digits);
}

function printWorkloads(measurements: readonly Measurement[]): void {
  const rows = measurements.map(({ workload, instructions, megabytes, times }) => [
    `${workload.core} ${workload.name}`,
    ...[times.qemu, times.hybrid, times.translate, times.interpreter].map((ms) => shown(instructions / ms / 1000, 0)),
    shown(times.hybrid / times.qemu, 2),
    shown(megabytes, 0),
  ]);
  printTable(['Workload', 'QEMU MIPS', 'hybrid', 'translate', 'interpreter', 'hybrid / QEMU time', 'Peak MB'], rows);
}

function printMeans(measurements: readonly Measurement[]): void {
  const rows = [...new Set(measurements.map(({ workload }) => workload.core))].map((core) => {
    const all = measurements.filter(({ workload }) => workload.core === core).map(({ times }) => times);
    const engines = ['hybrid', 'translate', 'interpreter'] as const;
    return [core, ...engines.map((engine) => shown(geometricMean(all.map((times) => times[engine] / times.qemu)), 2))];
  });
  printTable(["Time over QEMU's, geometric mean", 'hybrid', 'translate', 'interpreter'], rows);
}

function printStartUp(): void {
  const runs = Array.from({ length: START_UP_RUNS }, () => [
    time([process.execPath, '-e', '0']),
    time([...RUN, 'examples/hello/hello-ppc405.elf', '--max-instructions', '100'], 124),
  ]);
  const [node, godwit] = [0, 1].map((column) => median(runs.map((times) => times[column])));
  console.log(
    `A trivial guest: ${shown(godwit, 0)} ms; node -e 0: ${shown(node, 0)} ms; ratio ${shown(godwit / node, 2)}`,
  );
}

export async function run(): Promise<void> {
  const scratch = scratchFolder();
  const measurements = findWorkloads().map((workload) => measure(workload, scratch));
  printWorkloads(measurements);
  console.log();
  printMeans(measurements);
  console.log();
  printStartUp();
}
