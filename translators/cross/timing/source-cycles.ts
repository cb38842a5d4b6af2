/** The fewest cycles that guest code can take on its own core. */
import type { Definition } from '../../../isa/definition.js';
import type { Core } from '../../../isa/isa.js';
import { DRAINED, type Timing } from '../../../isa/pipeline.js';
import type { Bundle } from '../../bundle.js';
import { type Arrivals, mostStall, stepAll, timingOf } from './paths.js';

const neighbours = new Map<Core, readonly number[]>();

/** The states that a jump, or an instruction of any kind, leaves the pipeline in: the best neighbour is among them. */
function neighbourStates(core: Core): readonly number[] {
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

/** A division that skips its stall is an event, so one that is not has taken it. */
function certainStall(definition: Definition, timing: Timing): number {
  return definition.timingClass === 'divide' ? mostStall(definition, timing) : 0;
}

export function leastCycles(core: Core, definition: Definition, word: number, taken: boolean): number {
  const timing = timingOf(core, definition, word);
  if (!taken) return timing.cycles + certainStall(definition, timing);
  return Math.min(...neighbourStates(core).map((state) => core.pipeline.step(state, timing, true).cycles));
}

export function runBundle(core: Core, { instructions }: Bundle, from: Arrivals, taken: boolean): Arrivals {
  let arrivals = from;
  for (const { definition, word, jump } of instructions) {
    const timing = timingOf(core, definition, word);
    arrivals = stepAll(
      core.pipeline,
      arrivals,
      timing,
      taken && jump !== undefined,
      Math.min,
      certainStall(definition, timing),
    );
  }
  return arrivals;
}

export function fewest(arrivals: Arrivals): number {
  return Math.min(...arrivals.values());
}
