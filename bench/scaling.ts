/** How the host's time and memory grow with the processors and the duration. Each run is a process of its own. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { stringify } from 'smol-toml';

const GODWIT = resolve('dist/godwit.cjs');
const KERNEL = resolve('examples/kernel');
/** Has a process say, as it exits, what it has used. */
const REPORTER = "process.on('exit', () => require('node:fs').writeSync(2, JSON.stringify(process.resourceUsage())))";
const MOVE_EVERY_MS = 50;

/** Pairs of a MicroBlaze and a PowerPC. In each, a real-time VM moves to and fro, and talks to a VM that stays. */
function scenario(processors: number, durationMs: number): string {
  const pairs = Array.from({ length: processors / 2 }, (_, pair) => pair);
  const vm = (name: string, core: string, on: string, realtime: boolean): object => {
    const task = [{ period: '1ms', budget: '200us' }];
    return { name, image: `${KERNEL}/workload-${core}.elf`, on, realtime, task };
  };
  const moves = (pair: number): object[] =>
    Array.from({ length: durationMs / MOVE_EVERY_MS }, (_, index) => ({
      at: `${index * MOVE_EVERY_MS + 5 + (pair % 32)}ms`,
      migrate: `control${pair}`,
      to: `${index % 2 ? 'soft' : 'hard'}${pair}`,
    }));
  return stringify({
    duration: `${durationMs}ms`,
    processor: pairs.flatMap((pair) => [
      { name: `soft${pair}`, core: 'microblaze', clock: '50MHz', memory: '16MiB' },
      { name: `hard${pair}`, core: 'ppc405', clock: '400MHz', memory: '64MiB' },
    ]),
    vm: pairs.flatMap((pair) => [
      vm(`control${pair}`, 'microblaze', `soft${pair}`, true),
      vm(`other${pair}`, 'ppc405', `hard${pair}`, false),
    ]),
    channel: pairs.map((pair) => ({ from: `control${pair}`, to: `other${pair}` })),
    event: pairs.flatMap(moves),
  });
}

function measure(folder: string, processors: number, durationMs: number): number {
  const [path, reporter] = [join(folder, 'scenario.toml'), join(folder, 'reporter.cjs')];
  writeFileSync(path, scenario(processors, durationMs));
  writeFileSync(reporter, REPORTER);
  const started = performance.now();
  const command = ['-r', reporter, GODWIT, 'simulate', path, '--json'];
  const { stdout, stderr, status } = spawnSync(process.execPath, command, { encoding: 'utf8', maxBuffer: 2 ** 28 });
  const seconds = (performance.now() - started) / 1000;
  if (status !== 0) throw new Error(`the simulation ended with status ${status}: ${stderr}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr);
  const cpuSeconds = (userCPUTime + systemCPUTime) / 1e6;
  const cells = [
    `${processors} processors`,
    `${durationMs} ms`,
    `${JSON.parse(stdout).migrations.length} migrations`,
    `${seconds.toFixed(2)} s`,
    `${cpuSeconds.toFixed(2)} s of CPU`,
    `${Math.round(maxRSS / 1024)} MB`,
  ];
  console.log(cells.map((cell) => cell.padStart(16)).join(''));
  return cpuSeconds;
}

export async function run(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'godwit-scaling-'));
  try {
    // The least that there can be shows what starting and translating take.
    measure(folder, 2, MOVE_EVERY_MS);
    const base = measure(folder, 6, 200);
    const [wider, longer] = [measure(folder, 64, 200), measure(folder, 6, 2000)];
    console.log(`Over ten times the processors takes ${(wider / base).toFixed(1)} times the CPU time.`);
    console.log(`Ten times the duration takes ${(longer / base).toFixed(1)} times the CPU time.`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
