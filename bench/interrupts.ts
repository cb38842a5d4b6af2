/** What a 1 kHz timer interrupt, through the interrupt controller, costs each workload in the host's time. */
import { readFileSync } from 'node:fs';
import { assemble, load } from '../src/index.js';
import { readElf } from '../src/machine/images/elf.js';
import { pageCeiling, pageFloor } from '../src/machine/memory.js';
import { geometricMean, median, millisecondsFor, printTable } from './support/figures.js';
import { findWorkloads } from './support/workloads.js';

const PAIRS = 5;
const CLOCK_HZ = 100e6;
const TICK_HZ = 1000;

/** All in the first 32 KiB, which an instruction reaches without a base register. */
const At = { ticks: 0x2000, saved: 0x2004, start: 0x3000, intc: 0x7000, timer: 0x7100 } as const;
const RUNNING = 0xd2;
const ACKNOWLEDGE = 0x100;
const SET_UP = [
  [At.intc + 0x8, 1],
  [At.intc + 0x1c, 3],
  [At.timer + 0x4, CLOCK_HZ / TICK_HZ - 2],
  [At.timer, 0x20],
  [At.timer, RUNNING],
];
const HANDLING = [
  [At.timer, RUNNING | ACKNOWLEDGE],
  [At.intc + 0xc, 1],
];

interface Firmware {
  readonly vector: number;
  store(address: number, value: number): string;
  handler(acknowledge: string): string;
  /** Turns interrupts on, and goes to the workload. */
  start(entry: number): string;
}

const MICROBLAZE: Firmware = {
  vector: 0x10,
  store: (address, value) => `imm ${value >>> 16}; ori r3, r0, ${value & 0xffff}; swi r3, r0, ${address}`,
  handler: (acknowledge) => `swi r3, r0, ${At.saved}; ${acknowledge}
    lwi r3, r0, ${At.ticks}; addik r3, r3, 1; swi r3, r0, ${At.ticks}; rtid r14, 0; lwi r3, r0, ${At.saved}`,
  start: (entry) => `msrset r0, 2; imm ${entry}@h; brai ${entry}@l`,
};

const POWERPC: Firmware = {
  vector: 0x500,
  store: (address, value) => `lis r3, ${value}@h; ori r3, r3, ${value}@l; stw r3, ${address}(r0)`,
  handler: (acknowledge) => `stw r3, ${At.saved}(r0); ${acknowledge}
    lwz r3, ${At.ticks}(r0); addi r3, r3, 1; stw r3, ${At.ticks}(r0); lwz r3, ${At.saved}(r0); rfi`,
  start: (entry) => `wrteei 1; lis r3, ${entry}@h; ori r3, r3, ${entry}@l; mtctr r3; bctr`,
};

function boardFor(file: Uint8Array): string {
  const { segments } = readElf(file);
  const base = pageFloor(Math.min(...segments.map(({ address }) => address)));
  const end = pageCeiling(Math.max(...segments.map(({ address, size }) => address + size)));
  return `clock = ${CLOCK_HZ}
    ram = [{ base = 0, size = "16KiB" }, { base = ${base}, size = ${end - base + 2 ** 23} }]
    device = [{ kind = "interrupt-controller", base = ${At.intc} }, { kind = "timer", base = ${At.timer}, interrupt = 0 }]`;
}

function measure(file: Uint8Array, isTicking: boolean): { milliseconds: number; ticks: number; output: string } {
  const machine = load(file, { board: boardFor(file) });
  const firmware = machine.core === 'ppc405' ? POWERPC : MICROBLAZE;
  const stores = (writes: number[][]): string =>
    writes.map(([address, value]) => firmware.store(address, value)).join(';');
  const place = (address: number, source: string): void =>
    machine.writeBytes(address, assemble(machine.core, source, address).bytes);
  place(firmware.vector, firmware.handler(stores(HANDLING)));
  place(At.start, `${stores(isTicking ? SET_UP : [])}; ${firmware.start(machine.pc)}`);
  machine.pc = At.start;
  const milliseconds = millisecondsFor(() => {
    const stop = machine.run();
    if (stop.reason !== 'exit') throw new Error(`the workload did not exit: ${JSON.stringify(stop)}`);
  });
  return { milliseconds, ticks: machine.read(At.ticks), output: machine.output };
}

const percent = (ratio: number): string => `${((ratio - 1) * 100).toFixed(1)}%`;

export async function run(): Promise<void> {
  const ratios: number[] = [];
  const rows = findWorkloads().map(({ core, name, path }) => {
    const file = readFileSync(path);
    const pairs = Array.from({ length: PAIRS }, () => [measure(file, false), measure(file, true)]);
    const [[quiet, ticking]] = pairs;
    if (ticking.output !== quiet.output) throw new Error(`interrupts changed the output of ${core}/${name}`);
    const times = [0, 1].map((side) => median(pairs.map((pair) => pair[side].milliseconds)).toFixed(0));
    const ratio = median(pairs.map(([without, withTimer]) => withTimer.milliseconds / without.milliseconds));
    ratios.push(ratio);
    return [`${core}/${name}`, String(ticking.ticks), ...times, percent(ratio)];
  });
  printTable(['Workload', 'Interrupts', 'Without, ms', 'With, ms', 'Slower by'], rows);
  console.log(`\nGeometric mean: ${percent(geometricMean(ratios))} slower. Medians of ${PAIRS} pairs of runs.`);
}
