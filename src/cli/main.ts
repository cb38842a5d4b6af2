import { GodwitError } from '../machine/errors.js';
import { suggestion } from '../machine/suggestion.js';
import { Arguments, type Command, ExitStatus } from './command.js';
import { print, warn } from './terminal.js';

/** Each is the file of its name in `commands/`, loaded only when it is asked for. */
const SUMMARIES: Readonly<Record<string, string>> = {
  run: 'Run a program, firmware image or snapshot',
  translate: 'Make a stand-alone executable for the other ISA',
  speedup: 'Derive how much faster a foreign core must be',
  overhead: 'Measure the cost of emulation on each other core',
  verify: 'Test the translators against the interpreter on random programs',
  simulate: 'Run a platform with its migration manager',
  disasm: 'List the instructions of a program',
  inspect: 'Describe an image or snapshot',
  demo: 'Run the bundled failover scenario',
};

function table(rows: ReadonlyArray<readonly [string, string]>): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join('\n');
}

function usage(name: string, command: Command): string {
  return ['godwit', name, ...command.operands, '[flags]'].join(' ');
}

function commandHelp(name: string, command: Command): string {
  const flags = Object.entries(command.options).map(
    ([flag, { value, short, help }]) => [[short && `${short},`, flag, value].filter(Boolean).join(' '), help] as const,
  );
  return `${SUMMARIES[name]}.\n\nUsage: ${usage(name, command)}\n\n${table(flags)}\n\nExample: godwit ${command.example}`;
}

async function dispatch([name, ...words]: readonly string[]): Promise<number> {
  if (name === undefined || name === '--help' || name === '-h') {
    print(`Usage: godwit COMMAND [flags]\n\n${table(Object.entries(SUMMARIES))}\n\nEach command has its own --help.`);
    return ExitStatus.success;
  }
  if (!Object.hasOwn(SUMMARIES, name)) {
    throw new GodwitError(`there is no command "${name}"${suggestion(name, Object.keys(SUMMARIES))}`);
  }
  const { command }: { command: Command } = await import(`./commands/${name}.ts`);
  const args = new Arguments(words, { ...command.options, '--help': { short: '-h', help: 'Show this help' } });
  if (args.has('--help')) {
    print(commandHelp(name, command));
    return ExitStatus.success;
  }
  const least = command.operands.filter((operand) => !operand.startsWith('[')).length;
  const most = command.operands.some((operand) => operand.includes('...')) ? Infinity : command.operands.length;
  if (args.operands.length < least || args.operands.length > most)
    throw new GodwitError(`usage: ${usage(name, command)}`);
  return command.run(args);
}

export async function main(words: readonly string[]): Promise<number> {
  try {
    return await dispatch(words);
  } catch (error) {
    if (process.env.GODWIT_DEBUG) throw error;
    const message = error instanceof Error ? error.message : String(error);
    warn(error instanceof GodwitError ? message : `internal error: ${message}`);
    return ExitStatus.refused;
  }
}
