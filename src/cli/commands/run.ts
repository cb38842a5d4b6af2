import type { TrapCause } from '../../../isa/ir/statement.js';
import type { Execution, Stop } from '../../engine/execution.js';
import { NEVER } from '../../machine/timeline.js';
import { parseCount } from '../../machine/units.js';
import { type Command, ExitStatus } from '../command.js';
import { writeFileAtomically } from '../files.js';
import { EXECUTION_OPTIONS, openExecution } from '../open-execution.js';
import { GUEST_OPTIONS, openGuest } from '../open-guest.js';
import { note, PROCESS_STREAMS, warn } from '../terminal.js';

/** 128 plus the signal with which qemu-user would die; anything else is an illegal instruction. */
const FAULT_STATUS: Partial<Record<TrapCause, number>> = {
  trap: 133,
  unaligned: 139,
  badLoad: 139,
  badStore: 139,
  badFetch: 139,
};
const ILLEGAL_INSTRUCTION_STATUS = 132;

function exitStatus(stop: Stop): number {
  if (stop.reason === 'exit') return stop.status;
  if (stop.reason === 'fault') return FAULT_STATUS[stop.fault.cause] ?? ILLEGAL_INSTRUCTION_STATUS;
  return stop.reason === 'halt' ? ExitStatus.success : ExitStatus.limit;
}

function writeStats(path: string, execution: Execution, stop: Stop): void {
  const stats = { stop: stop.reason, ...execution.counts() };
  if (path !== '-') writeFileAtomically(path, `${JSON.stringify(stats)}\n`);
  else for (const [name, value] of Object.entries(stats)) note(`${name}: ${value}`);
}

export const command: Command = {
  operands: ['IMAGE'],
  options: {
    '--engine': { value: 'NAME', help: 'hybrid (default), interpreter or translate' },
    ...GUEST_OPTIONS,
    ...EXECUTION_OPTIONS,
    '--max-instructions': { value: 'N', help: 'Stop after exactly that many more guest instructions' },
    '--max-cycles': { value: 'N', help: 'Stop after that many more cycles of the executing core' },
    '--stats': { value: 'FILE', help: 'Write the counts as JSON; "-" prints a summary on stderr' },
  },
  example: 'run firmware.elf --stats -',
  async run(args) {
    const instructions = args.parsed('--max-instructions', parseCount) ?? NEVER;
    const cycles = args.parsed('--max-cycles', parseCount) ?? NEVER;
    const execution = await openExecution(await openGuest(args.operands[0], args, PROCESS_STREAMS), args);
    const stop = execution.run({ instructions, cycles });
    if (stop.reason === 'fault') warn(stop.fault.message);
    const statsPath = args.text('--stats');
    if (statsPath !== undefined) writeStats(statsPath, execution, stop);
    return exitStatus(stop);
  },
};
