import type { Recipe, Step } from './recipe.js';

/** The plainest value of each detail that a step may have. */
const PLAINEST: Readonly<Record<string, unknown>> = {
  slot: undefined,
  returnSlot: undefined,
  prefix: undefined,
  place: 'data',
  offset: 0,
  feed: undefined,
  shows: 'nothing',
  short: 0,
  returnsLate: false,
  writes: false,
  turns: 1,
};

/** Drops some steps, and takes them out of the span of each step that held them. */
function without(steps: readonly Step[], start: number, count: number): Step[] {
  const before = steps.slice(0, start).map((step, index) => {
    if (!('span' in step)) return step;
    const held = Math.min(index + step.span + 1, start + count) - start;
    return { ...step, span: step.span - Math.max(0, held) };
  });
  return [...before, ...steps.slice(start + count)];
}

function* simplerSteps(step: Step): Generator<Step> {
  for (const [detail, value] of Object.entries(step)) {
    if (detail in PLAINEST && value !== PLAINEST[detail]) yield { ...step, [detail]: PLAINEST[detail] };
  }
  if ('steering' in step && step.steering !== 'constant') yield { ...step, steering: 'constant' };
  if (step.kind === 'loop' && step.turns > 2) yield { ...step, turns: Math.ceil(step.turns / 2) };
  if ('slot' in step && step.slot) yield { kind: 'operation', ...step.slot };
}

/** Recipes that are each a little simpler than one, the boldest first. */
export function* simplerRecipes(recipe: Recipe): Generator<Recipe> {
  const { steps, pauses } = recipe;
  for (const dropped of pauses) yield { ...recipe, pauses: pauses.filter((pause) => pause !== dropped) };
  for (let count = Math.ceil(steps.length / 2); count >= 1; count >>= 1) {
    for (let end = steps.length; end >= count; end -= count)
      yield { ...recipe, steps: without(steps, end - count, count) };
  }
  if (recipe.handlesTraps) yield { ...recipe, handlesTraps: false };
  for (const [index, step] of steps.entries()) {
    for (const simpler of simplerSteps(step)) yield { ...recipe, steps: steps.with(index, simpler) };
  }
}
