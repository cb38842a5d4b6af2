import type { Definition } from './definition.js';
import { BINARY } from './ir/arithmetic.js';
import { evaluate } from './ir/evaluate.js';
import type { Statement } from './ir/statement.js';
import { isConstant, type Value } from './ir/value.js';
import { GENERAL_REGISTERS } from './state.js';

/** The slots that an instruction reads and writes. Of a multiple transfer, only its first read is listed. */
export interface Usage {
  readonly reads: number[];
  readonly writes: number[];
}

type OfWord = (word: number) => number;
type Note = (usage: Usage, word: number) => void;

const notesByDefinition = new Map<Definition, Note[]>();

/** Every new word of a program comes here, so the usual shapes are taken apart once and not evaluated each time. */
function functionOfWord(value: Value): OfWord {
  if (isConstant(value)) return () => value;
  if (value.op === 'select') {
    const [condition, ifTrue, ifFalse] = [value.a, value.b, value.c].map(functionOfWord);
    return (word) => (condition(word) === 0 ? ifFalse(word) : ifTrue(word));
  }
  if ('b' in value && value.op !== 'carry' && value.op !== 'host' && isConstant(value.b)) {
    const { a, b } = value;
    const operation = BINARY[value.op];
    if (!isConstant(a) && a.op === 'word') return (word) => operation(word, b);
    const operand = functionOfWord(a);
    return (word) => operation(operand(word), b);
  }
  return (word) => evaluate(value, (leaf) => (leaf.op === 'word' ? word : 0));
}

function notesOf(statement: Statement, isRepeated: boolean): Note[] {
  if (statement.op === 'repeat') return statement.body.flatMap((inner) => notesOf(inner, true));
  if (statement.op === 'read' || (statement.op === 'write' && !isRepeated)) {
    const slot = functionOfWord(statement.slot);
    return [
      statement.op === 'read'
        ? ({ reads }, word) => reads.push(slot(word))
        : ({ writes }, word) => writes.push(slot(word)),
    ];
  }
  if (statement.op !== 'order' && statement.op !== 'scatter') return [];
  const { count, mask } = statement.op === 'scatter' ? statement : { count: 3, mask: 0b111 };
  const [firstOf, maskOf] = [statement.first, mask].map(functionOfWord);
  const noteFlags: Note = ({ writes }, word) => {
    const first = firstOf(word);
    const chosen = maskOf(word);
    for (let index = 0; index < count; index++) if ((chosen >>> (count - 1 - index)) & 1) writes.push(first + index);
  };
  return [noteFlags];
}

/** Derives an instruction's usage from its meaning, so that pipelines need no table of operands. */
export function usageOf(definition: Definition, word: number): Usage {
  let notes = notesByDefinition.get(definition);
  if (!notes) {
    notes = definition.genericMeaning.flatMap((statement) => notesOf(statement, false));
    notesByDefinition.set(definition, notes);
  }
  const usage: Usage = { reads: [], writes: [] };
  for (const note of notes) note(usage, word);
  return usage;
}

/** A bit for each general register among some slots. */
export function registerMask(slots: readonly number[]): number {
  let mask = 0;
  for (const slot of slots) if (slot < GENERAL_REGISTERS) mask |= 1 << slot;
  return mask;
}
