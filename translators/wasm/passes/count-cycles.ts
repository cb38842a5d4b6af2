/** Runs the core's pipeline model over a region ahead of time, from every state in which each block can be reached. */
import { PAGE_MASK } from '../../arena-layout.js';
import { type Block, isRealCall, type Step } from '../block.js';
import type { CodeSource } from '../code-source.js';

/** @param known what the rest of the block costs from an instruction and a state: different starts soon converge */
function stepThrough(block: Block, from: number, taken: boolean, source: CodeSource, known: Map<number, Step>): Step {
  const { pipeline } = source.core;
  let cycles = 0;
  let state = from;
  let second: Step | undefined;
  for (const { instructions, assumesTaken = taken, skipped } of block.bundles) {
    for (const instruction of skipped && !taken ? [...instructions, ...skipped] : instructions) {
      const step = pipeline.step(state, source.timingOf(instruction), assumesTaken && instruction.jump !== undefined);
      cycles += step.cycles + (source.mostWaitStates && (source.pageEntry(instruction.address) & PAGE_MASK) >> 1);
      state = step.state;
      if (second) continue;
      const rest = known.get(state);
      if (rest) return { from, cycles: cycles + rest.cycles, to: rest.to };
      second = { from: state, cycles, to: state };
    }
  }
  if (second) known.set(second.from, { from: second.from, cycles: cycles - second.cycles, to: state });
  return { from, cycles, to: state };
}

/** Where other regions come in, each with the states in which they do, beyond those after a jump. */
export type Landings = ReadonlyMap<number, ReadonlySet<number>>;

export function countCycles(ordered: readonly Block[], source: CodeSource, landings?: Landings): void {
  const { statesAfterJump } = source.core.pipeline;
  const unsettled = new Set(ordered);
  for (const block of ordered) {
    if (block.isOpen) block.states.push(...(landings?.get(block.address) ?? []), ...statesAfterJump);
  }

  for (const block of unsettled) {
    unsettled.delete(block);
    for (const way of block.ways) {
      const known = new Map<number, Step>();
      for (let index = way.steps.length; index < block.states.length; index++) {
        const step = stepThrough(block, block.states[index], way === block.whenTaken, source, known);
        way.steps.push(step);
        if (isRealCall(way)) continue;
        for (const next of way.successors) {
          if (next.states.includes(step.to)) continue;
          next.states.push(step.to);
          unsettled.add(next);
        }
      }
    }
  }
}
