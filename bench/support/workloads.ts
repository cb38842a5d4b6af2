import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Workload {
  readonly core: string;
  readonly name: string;
  readonly path: string;
}

const CORPUS = join(process.env.GODWIT_SHARED ?? '../shared', 'corpus/corpus.tar.xz');

export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'godwit-bench-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function workloadFolder(): string {
  if (process.env.GODWIT_WORKLOADS) return process.env.GODWIT_WORKLOADS;
  if (!existsSync(CORPUS)) return 'bench/guests';
  const folder = scratchFolder();
  execFileSync('tar', ['-xf', CORPUS, '-C', folder]);
  return join(folder, 'workloads');
}

/** The programs `CORE/NAME.elf` in `GODWIT_WORKLOADS`; or else the corpus's, if it is there; or else our own. */
export function findWorkloads(): Workload[] {
  const folder = workloadFolder();
  const cores = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return cores.flatMap(({ name: core }) =>
    readdirSync(join(folder, core))
      .filter((file) => file.endsWith('.elf'))
      .map((file) => ({ core, name: file.replace(/\.elf$/, ''), path: join(folder, core, file) })),
  );
}
