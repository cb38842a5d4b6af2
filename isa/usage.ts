import type { Definition } from './definition.js';
import { evaluate } from './ir/evaluate.js';
import type { Statement } from './ir/statement.js';
import { GENERAL_REGISTERS } from './state.js';

/** The slots that an instruction reads and writes. Of a multiple transfer, only its first read is listed. */
export interface Usage {
  readonly reads: number[];
  readonly writes: number[];
}

/** Derives an instruction's usage from its meaning, so that pipelines need no table of operands. */
export function usageOf(definition: Definition, word: number): Usage {
  const usage: Usage = { reads: [], writes: [] };
  const leaf = (node: { op: string }): number => (node.op === 'word' ? word : 0);
  const visit = (statement: Statement, repeated: boolean): void => {
    if (statement.op === 'read') {
      usage.reads.push(evaluate(statement.slot, leaf));
    } else if (statement.op === 'write' && !repeated) {
      usage.writes.push(evaluate(statement.slot, leaf));
    } else if (statement.op === 'order') {
      const first = evaluate(statement.first, leaf);
      usage.writes.push(first, first + 1, first + 2);
    } else if (statement.op === 'scatter') {
      const first = evaluate(statement.first, leaf);
      const mask = evaluate(statement.mask, leaf);
      for (let index = 0; index < statement.count; index++) {
        if ((mask >>> (statement.count - 1 - index)) & 1) usage.writes.push(first + index);
      }
    } else if (statement.op === 'repeat') {
      for (const inner of statement.body) visit(inner, true);
    }
  };
  for (const statement of definition.genericMeaning) visit(statement, false);
  return usage;
}

/** A bit for each general register among some slots. */
export function registerMask(slots: readonly number[]): number {
  let mask = 0;
  for (const slot of slots) if (slot < GENERAL_REGISTERS) mask |= 1 << slot;
  return mask;
}
