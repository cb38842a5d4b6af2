/** How saving and restoring grow with the memory that a guest uses, and with the memory that its board declares. */
import { assemble, load } from '../src/index.js';
import { median, millisecondsFor, printTable } from './support/figures.js';

const MIB = 2 ** 20;
const RUNS = 5;
/** Declared and used, in MiB. */
const CASES = [
  [16, 1],
  [128, 1],
  [1024, 1],
  [1024, 4],
  [1024, 16],
];

/** Words of 16 random bits, which compress about as well as code does. */
function filling(size: number): Uint8Array {
  let state = 1;
  const words = Uint32Array.from({ length: size / 4 }, () => {
    state = Math.imul(state, 1664525) + 1013904223;
    return state >>> 16;
  });
  return new Uint8Array(words.buffer);
}

function measure(declared: number, used: number): string[] {
  const board = `ram = [{ base = 0, size = "${declared}MiB" }]`;
  const machine = load(assemble('microblaze', 'bri 0'), { board });
  machine.writeBytes(0, filling(used * MIB));
  const snapshot = machine.snapshot();
  const timeOf = (work: () => void): string =>
    median(Array.from({ length: RUNS }, () => millisecondsFor(work))).toFixed(1);
  const times = [timeOf(() => machine.snapshot()), timeOf(() => machine.restore(snapshot))];
  return [`${declared} MiB`, `${used} MiB`, (snapshot.length / MIB).toFixed(2), ...times];
}

export async function run(): Promise<void> {
  const rows = CASES.map(([declared, used]) => measure(declared, used));
  printTable(['Declared', 'Used', 'File, MiB', 'Save, ms', 'Restore, ms'], rows);
  console.log(`\nMedians of ${RUNS} runs.`);
}
