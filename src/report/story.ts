/** A simulation in words. */
import { printable } from '../machine/symbols.js';
import { formatCount, formatDuration } from '../machine/units.js';
import type { Happening } from '../platform/journal.js';
import type { Results, VmResult } from '../platform/results.js';

export function counted(count: number, noun: string): string {
  return `${count === 0 ? 'no' : formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export function milliseconds(nanoseconds: number): string {
  return `${(nanoseconds / 1e6).toFixed(3)} ms`;
}

export function storyLine({ atNs, text }: Happening): string {
  return `${milliseconds(atNs).padStart(12)}  ${text}`;
}

export function fateOf({ state, processor, exitCode }: VmResult): string {
  if (state === 'expected') return 'has not arrived';
  if (state === 'refused') return 'was refused';
  if (state === 'running') return `is still on ${processor}`;
  if (state === 'lost') return `was lost on ${processor}`;
  return `${state} on ${processor} with status ${exitCode}`;
}

export function totalMisses({ vms }: Results): number {
  return vms.reduce((sum, vm) => sum + vm.deadlineMisses, 0);
}

export function lostCount({ vms }: Results): number {
  return vms.filter((vm) => vm.state === 'lost').length;
}

export function headline(results: Results): string {
  const refused = results.vms.filter((vm) => vm.state === 'refused').length;
  const outcomes = [
    counted(results.migrations.length, 'migration'),
    `${counted(totalMisses(results), 'deadline')} missed`,
    `${counted(lostCount(results), 'VM')} lost`,
    ...(refused > 0 ? [`${counted(refused, 'VM')} refused`] : []),
  ];
  return `After ${formatDuration(results.durationNs)} under the ${results.policy} policy: ${outcomes.join(', ')}.`;
}

export function vmLines({ vms }: Results): string[] {
  return vms.map((vm) => {
    const misses = vm.deadlineMisses > 0 ? `, and missed ${counted(vm.deadlineMisses, 'deadline')}` : '';
    return printable(`  ${vm.name} ${fateOf(vm)}${misses}`);
  });
}
