/** The multiple and string transfers. One that faults half-way keeps what it has done, as the architecture allows. */
import type { Definition } from '../definition.js';
import { add, and, ltu, ne, or, select, shl, shr, sub, xor } from '../ir/operations.js';
import { isConstant, type Value } from '../ir/value.js';
import { type Cpu, instruction } from './cpu.js';
import { indexedAddress } from './memory.js';
import { PowerPcSlot } from './state.js';

const BURST = { burst: true } as const;
const MOST_INDEXED_BYTES = 127;

function wordsIn(bytes: Value): Value {
  return shr(add(bytes, 3), 2);
}

/** How many aligned words some bytes touch. Each takes a cycle. */
function wordsTouched(address: Value, bytes: Value): Value {
  return wordsIn(add(and(address, 3), bytes));
}

function multiple(name: string, opcode: number, transfer: (cpu: Cpu, register: Value, at: Value) => void): Definition {
  return instruction(name, `${opcode}=6 t:5 a:5 d:s16`, 'r{t}, {d}(r{a})', 'multiple', ({ t, a, d }, cpu) => {
    const base = cpu.base(a);
    cpu.repeat(sub(32, t), 32, (index) => transfer(cpu, add(t, index), add(base, add(d, shl(index, 2)))));
    cpu.stall(ne(and(add(base, d), 3), 0), 1);
  });
}

function loadString(cpu: Cpu, first: Value, address: Value, bytes: Value, mostBytes: number): void {
  cpu.repeat(wordsIn(bytes), Math.ceil(mostBytes / 4), (index) => {
    let word: Value = 0;
    for (let byte = 0; byte < 4; byte++) {
      const offset = add(shl(index, 2), byte);
      const wanted = byte === 0 ? 1 : ltu(offset, bytes);
      if (isConstant(wanted) && wanted === 0) break;
      // Past the end, the first byte is read again and thrown away, so that nothing beyond the string can fault.
      const loaded = cpu.load(add(address, select(wanted, offset, 0)), 1, BURST);
      word = or(word, shl(select(wanted, loaded, 0), 24 - 8 * byte));
    }
    cpu.setR(and(add(first, index), 31), word);
  });
}

function storeString(cpu: Cpu, first: Value, address: Value, bytes: Value, mostBytes: number): void {
  cpu.repeat(bytes, mostBytes, (offset) => {
    const word = cpu.r(and(add(first, shr(offset, 2)), 31));
    cpu.store(add(address, offset), 1, shr(word, shl(xor(and(offset, 3), 3), 3)), BURST);
  });
}

function strings(name: string, immediateCode: number, indexedCode: number, transfer: typeof loadString): Definition[] {
  const immediate = `31=6 t:5 a:5 n:5 ${immediateCode}=10 0`;
  return [
    instruction(`${name}i`, immediate, 'r{t}, r{a}, {n:length}', 'string', ({ t, a, n }, cpu) => {
      const address = cpu.base(a);
      const bytes = select(n, n, 32);
      transfer(cpu, t, address, bytes, 32);
      cpu.stall(sub(wordsTouched(address, bytes), wordsIn(bytes)), 1);
    }),
    instruction(`${name}x`, `31=6 t:5 a:5 b:5 ${indexedCode}=10 0`, 'r{t}, r{a}, r{b}', 'alu', (fields, cpu) => {
      const address = indexedAddress(fields, cpu);
      const bytes = cpu.read(PowerPcSlot.byteCount);
      transfer(cpu, fields.t, address, bytes, MOST_INDEXED_BYTES);
      cpu.stall(select(bytes, sub(wordsTouched(address, bytes), 1), 0), 32);
    }),
  ];
}

export const STRING: readonly Definition[] = [
  multiple('lmw', 46, (cpu, register, address) => cpu.setR(register, cpu.load(address, 4, BURST))),
  multiple('stmw', 47, (cpu, register, address) => cpu.store(address, 4, cpu.r(register), BURST)),
  ...strings('lsw', 597, 533, loadString),
  ...strings('stsw', 725, 661, storeString),
];
