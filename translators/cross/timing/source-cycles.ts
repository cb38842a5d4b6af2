/** The fewest cycles that guest code can take on its own core. */
import type { Core } from '../../../isa/isa.js';
import { DRAINED, type Timing } from '../../../isa/pipeline.js';
import type { Bundle } from '../../bundle.js';
import { type Arrivals, stepAll, timingOf } from './paths.js';

const neighbours = new Map<Core, readonly number[]>();

/** The states that a jump, or an instruction of any kind, leaves the pipeline in: the best neighbour is among them. */
export function neighbourStates(core: Core): readonly number[] {
  let states = neighbours.get(core);
  if (!states) {
    const after = core.isa.definitions.map(
      (definition) => core.pipeline.step(DRAINED, timingOf(core, definition, definition.encoding.match), false).state,
    );
    states = [...new Set([DRAINED, ...after])];
    neighbours.set(core, states);
  }
  return states;
}

export function leastCycles(core: Core, timing: Timing, taken: boolean): number {
  if (!taken) return timing.cycles;
  return Math.min(...neighbourStates(core).map((state) => core.pipeline.step(state, timing, true).cycles));
}

export function runBundle(core: Core, { instructions }: Bundle, from: Arrivals, taken: boolean): Arrivals {
  let arrivals = from;
  for (const { definition, word, jump } of instructions) {
    arrivals = stepAll(
      core.pipeline,
      arrivals,
      timingOf(core, definition, word),
      taken && jump !== undefined,
      Math.min,
    );
  }
  return arrivals;
}

export function fewest(arrivals: Arrivals): number {
  return Math.min(...arrivals.values());
}
