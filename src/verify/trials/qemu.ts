/** qemu-user as an independent judge of what instructions mean, and the one list of where it is not the answer. */
import type { Definition } from '../../../isa/definition.js';
import { fieldNumbers } from '../../../isa/encoding.js';
import type { Core } from '../../../isa/isa.js';
import type { State } from '../../../isa/state.js';
import { type Outsider, outsideTrial } from './outside.js';
import type { Trial } from './trial.js';

type Fields = Readonly<Record<string, number>>;

interface Departure {
  readonly isa: string;
  /** Matches the mnemonic. */
  readonly instructions: RegExp;
  /** If this is given, the instructions are still generated, and a program is set aside only when it holds. */
  readonly when?: (fields: Fields, state: State) => boolean;
  readonly reason: string;
}

/** As of QEMU 7.2. Each case is tested against its manual instead, in `test/isa/`. */
export const QEMU_DEPARTURES: readonly Departure[] = [
  {
    isa: 'MicroBlaze',
    instructions: /^idiv$/,
    when: ({ a, b }, state) => state[a] === -1 && state[b] === -0x80000000,
    reason: 'QEMU dies on 0x80000000 / -1',
  },
];

function departuresFor(core: Core, definition: Definition): Departure[] {
  return QEMU_DEPARTURES.filter(({ isa, instructions }) => isa === core.isa.name && instructions.test(definition.name));
}

/** @param run runs an executable under the qemu-user of its core */
export function qemuTrial(core: Core, run: Outsider['run']): Trial {
  const departures = new Map(core.isa.definitions.map((definition) => [definition, departuresFor(core, definition)]));
  return outsideTrial(core, {
    name: 'qemu',
    run,
    admits: (definition) => departures.get(definition)?.every(({ when }) => when !== undefined) ?? true,
    excuse(definition, word, { processor }) {
      if (!definition) return 'QEMU ignores many reserved bits, so it may run an illegal word';
      const holds = ({ when }: Departure): boolean =>
        when?.(fieldNumbers(definition.encoding, word), processor.state) ?? true;
      return departures.get(definition)?.find(holds)?.reason;
    },
  });
}
