/** Something outside Godwit that runs a whole executable, such as QEMU or a user's translator. */
import type { Definition } from '../../../isa/definition.js';
import { fieldNumbers } from '../../../isa/encoding.js';
import type { Core } from '../../../isa/isa.js';
import { Delay, Slot } from '../../../isa/state.js';
import { PAGE_SIZE } from '../../../translators/arena-layout.js';
import { Layout } from '../programs/layout.js';
import { elfOf, type Program } from '../programs/program.js';
import type { Style } from '../programs/recipes.js';
import { dependsOnTime, needsPrivilege, roleOf } from '../programs/traits.js';
import { type Departure, UNDEFINED } from './departures.js';
import { difference, memoryDifferences, outputDifferences } from './differences.js';
import { type Excuse, Reference } from './reference.js';
import type { Trial } from './trial.js';

/** A random program. It starts with every register zero, and ends by writing its registers and data to stdout. */
export interface TestProgram {
  /** The name of the core that it is for. */
  readonly core: string;
  /** A static Linux executable, whose only system calls are `write`, `exit` and one that does not exist. */
  readonly elf: Uint8Array;
}

export interface TestOutcome {
  /** Whether the program exited, or was ended by an illegal instruction, a trap or a bad address. */
  readonly stop: 'exit' | 'fault';
  /** Its standard output. */
  readonly output: Uint8Array;
  /** The guest's counts, which are compared if they are given. */
  readonly instructions?: number;
  readonly cycles?: number;
}

export interface Outsider {
  readonly name: string;
  run(program: TestProgram): TestOutcome | Promise<TestOutcome>;
  /** Where it is known to differ, beyond what is undefined. */
  readonly departures: readonly Departure[];
}

/** A program that exits has printed its two writable segments last, so a difference there can be named. */
function printedDifferences(program: Program, actual: Uint8Array, expected: Uint8Array): string[] {
  const data = expected.length - PAGE_SIZE - Layout.dataSize;
  if (actual.length !== expected.length || data < 0) return outputDifferences(actual, expected);
  const part = (offset: number, start: number, end?: number): string[] =>
    memoryDifferences(program, program.base + offset, actual.subarray(start, end), expected.subarray(start, end));
  const named = [...part(Layout.data, data, -PAGE_SIZE), ...part(Layout.otherBank, -PAGE_SIZE)];
  return named.length > 0 ? named : outputDifferences(actual, expected);
}

function outcomeDifferences(outcome: TestOutcome, reference: Reference): string[] {
  const { instructions, cycles } = reference.guest.processor;
  return [
    ...difference<string>('stop', outcome.stop, reference.stop.reason),
    ...printedDifferences(reference.program, outcome.output, reference.output),
    ...difference('instructions', outcome.instructions ?? instructions, instructions),
    ...difference('cycles', outcome.cycles ?? cycles, cycles),
  ];
}

export function outsideTrial(core: Core, outsider: Outsider): Trial {
  const all = [...UNDEFINED[core.isa.name], ...outsider.departures];
  const known = new Map<Definition, Departure[]>();
  const departuresOf = (definition: Definition): Departure[] => {
    const text = `${definition.name} ${definition.syntax}`;
    const departures = known.get(definition) ?? all.filter(({ instructions }) => instructions.test(text));
    known.set(definition, departures);
    return departures;
  };
  const excuse: Excuse = (definition, word, { processor }) => {
    if (!definition) return 'a core may ignore the reserved bits that make a word illegal';
    const isInSlot = processor.state[Slot.delay] !== Delay.none;
    if (isInSlot && ['jump', 'prefix'].includes(roleOf(definition))) return 'it is forbidden in a delay slot';
    const holds = ({ form, operands }: Departure): boolean =>
      (form ?? operands)?.(fieldNumbers(definition.encoding, word), processor.state) ?? true;
    return departuresOf(definition).find(holds)?.reason;
  };
  const style: Style = {
    admits: (definition) =>
      !dependsOnTime(definition) &&
      !needsPrivilege(definition) &&
      departuresOf(definition).every(({ form, operands }) => form || operands),
    admitsWord: (definition, word) =>
      !departuresOf(definition).some(({ form }) => form?.(fieldNumbers(definition.encoding, word))),
    survivesFaults: false,
    isPrivileged: false,
  };
  return {
    name: `${core.name}-${outsider.name}`,
    core,
    style,
    judge(program) {
      const mayOccupy = (address: number): boolean => (address - program.base) >>> 0 >= Layout.end;
      const reference = new Reference(program, style, { mayOccupy, excuse });
      if (reference.stop.reason === 'halt') reference.setAside ??= 'it does not end';
      return reference.verdict(async () => {
        const differences = outcomeDifferences(await outsider.run({ core: core.name, elf: elfOf(program) }), reference);
        return differences.length > 0 ? [`${outsider.name} differs`, ...differences] : [];
      });
    },
  };
}
