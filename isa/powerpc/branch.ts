import type { Definition, Fields } from '../definition.js';
import { add, and, bit, eq, or, select, shl, xor } from '../ir/operations.js';
import type { Value } from '../ir/value.js';
import { Slot } from '../state.js';
import { type Cpu, instruction } from './cpu.js';
import { PowerPcSlot } from './state.js';

/** The bits of the BO field, by position. */
export const Bo = { hint: 0, countIsZero: 1, ignoreCount: 2, conditionIs: 3, ignoreCondition: 4 } as const;

/** Decrements the CTR if BO asks for it, taken or not, and says whether the branch is taken. */
function decide({ bo, bi }: Fields, cpu: Cpu, mayCount = true): Value {
  const ignoresCondition = bit(bo, Bo.ignoreCondition);
  const ignoresCount = mayCount ? bit(bo, Bo.ignoreCount) : 1;
  const conditionHolds = ignoresCondition === 1 ? 1 : or(eq(cpu.crBit(bi), bit(bo, Bo.conditionIs)), ignoresCondition);
  if (ignoresCount === 1) return conditionHolds;
  const count = add(cpu.read(PowerPcSlot.ctr), -1);
  cpu.write(select(ignoresCount, Slot.sink, PowerPcSlot.ctr), count);
  const countHolds = xor(eq(count, 0), xor(bit(bo, Bo.countIsZero), 1));
  return and(conditionHolds, or(countHolds, ignoresCount));
}

function branch(cpu: Cpu, target: Value, when: Value, links: boolean, returns = false): void {
  if (links) cpu.write(PowerPcSlot.lr, add(cpu.address, 4));
  const plainRole = returns ? 'return' : 'jump';
  cpu.jump(target, { when, role: links ? 'call' : plainRole });
}

function displaced(links: boolean, absolute: boolean): Definition[] {
  const suffix = (links ? 'l' : '') + (absolute ? 'a' : '');
  const bits = `${Number(absolute)} ${Number(links)}`;
  const syntax = absolute ? '{words:absolute}' : '{words:target}';
  const target = (words: Value, cpu: Cpu): Value => add(absolute ? 0 : cpu.address, shl(words, 2));
  return [
    instruction(`b${suffix}`, `18=6 words:s24 ${bits}`, syntax, 'branch', ({ words }, cpu) => {
      branch(cpu, target(words, cpu), 1, links);
    }),
    instruction(`bc${suffix}`, `16=6 bo:5 bi:5 words:s14 ${bits}`, `{bo}, {bi}, ${syntax}`, 'branch', (f, cpu) => {
      branch(cpu, target(f.words, cpu), decide(f, cpu), links);
    }),
  ];
}

function throughRegisters(links: boolean): Definition[] {
  const suffix = links ? 'l' : '';
  const pattern = (code: number): string => `19=6 bo:5 bi:5 00000 ${code}=10 ${Number(links)}`;
  return [
    instruction(`bclr${suffix}`, pattern(16), '{bo}, {bi}', 'toLink', (fields, cpu) => {
      branch(cpu, and(cpu.read(PowerPcSlot.lr), ~3), decide(fields, cpu), links, true);
    }),
    instruction(`bcctr${suffix}`, pattern(528), '{bo}, {bi}', 'toCount', (fields, cpu) => {
      branch(cpu, and(cpu.read(PowerPcSlot.ctr), ~3), decide(fields, cpu, false), links);
    }),
  ];
}

export const BRANCH: readonly Definition[] = [false, true].flatMap((links) => [
  ...displaced(links, false),
  ...displaced(links, true),
  ...throughRegisters(links),
]);
