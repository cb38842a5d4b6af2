import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { GodwitError } from '../../machine/errors.js';
import type { TestOutcome, TestProgram } from '../../verify/trials/outside.js';

const QEMU: Readonly<Record<string, readonly string[]>> = {
  ppc405: ['qemu-ppc', '-cpu', '405'],
  microblaze: ['qemu-microblaze'],
  microblazeel: ['qemu-microblazeel'],
};

const PATIENCE_MS = 20_000;

export function requireQemu(core: string): void {
  const [name] = QEMU[core];
  if (spawnSync(name, ['--version']).status !== 0) {
    throw new GodwitError(`--oracle qemu needs ${name} on the PATH; it is in the package qemu-user`);
  }
}

/** It runs in a folder of its own, since QEMU may leave a core file where a guest faults. */
export function runOnQemu({ core, elf }: TestProgram): TestOutcome {
  const folder = mkdtempSync(join(tmpdir(), 'godwit-'));
  try {
    const [name, ...flags] = QEMU[core];
    writeFileSync(join(folder, 'program'), elf, { mode: 0o755 });
    const options = { cwd: folder, timeout: PATIENCE_MS, killSignal: 'SIGKILL', maxBuffer: 2 ** 26 } as const;
    const { status, stdout, error } = spawnSync(name, [...flags, './program'], options);
    if (error) throw error;
    return { stop: status === 0 ? 'exit' : 'fault', output: stdout };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
