/** Lays routines out one after the other, and encodes their branches. */
import type { BackEnd, Branch } from '../back-ends/back-end.js';
import type { Label, Progress } from '../lowering/routine.js';
import type { Compiled } from './compile.js';
import type { Jump, Line, Machine, TrapSite } from './operation.js';

/** A way out of a routine: the branch that ends at an address, when taken; or else getting to that address. */
export interface LinkedExit {
  readonly end: number;
  readonly isBranch: boolean;
  /** Absent if it is computed. */
  readonly label: Label | undefined;
  readonly progress: Progress | undefined;
}

export interface LinkedRoutine {
  readonly label: Label;
  address: number;
  readonly exits: LinkedExit[];
  /** The addresses of its words, those of its ways out included. */
  readonly addresses: number[];
}

export interface Linked {
  readonly address: number;
  readonly words: Int32Array;
  readonly routines: ReadonlyMap<Label, LinkedRoutine>;
  readonly sites: ReadonlyMap<number, TrapSite>;
  /** For each word, the address of the guest instruction that it serves, if any. */
  readonly origins: ReadonlyArray<number | undefined>;
}

interface Placed {
  readonly line: Line;
  readonly routine: LinkedRoutine;
  address: number;
  length: number;
  /** A jump to the very next word is left out. */
  readonly isElided: boolean;
  isFar: boolean;
  side?: Placed;
}

/** Ways out that have code of their own wait for the next place that nothing falls into or returns to. */
function place(routines: readonly Compiled[], starts: Map<Label, Placed>): Placed[] {
  const placed: Placed[] = [];
  const waiting: Placed[] = [];
  const add = (lines: readonly Line[], routine: LinkedRoutine, next: Label | undefined): Placed => {
    const first = placed.length;
    for (const line of lines) {
      const isLast = line.kind === 'jump' && !line.test;
      // A routine keeps at least a word, so that it has an address of its own.
      const hasWords = lines.length > 1 || (isLast && line.filler !== undefined);
      const isElided = isLast && hasWords && 'label' in line.to && line.to.label === next;
      const entry = { line, routine, address: 0, length: 0, isElided, isFar: false };
      placed.push(entry);
      if (line.kind === 'jump' && 'side' in line.to) waiting.push(entry);
    }
    return placed[first];
  };
  for (const [index, { label, lines }] of routines.entries()) {
    starts.set(label, add(lines, { label, address: 0, exits: [], addresses: [] }, routines[index + 1]?.label));
    const { line: last, isElided } = placed[placed.length - 1];
    const returnsNext = last.kind === 'jump' && last.role === 'call';
    if ((isElided || returnsNext) && index + 1 < routines.length) continue;
    for (let from = waiting.shift(); from; from = waiting.shift()) {
      if (from.line.kind === 'jump' && 'side' in from.line.to)
        from.side = add(from.line.to.side, from.routine, undefined);
    }
  }
  return placed;
}

function branchOf({ test, to, filler, role }: Jump): Branch {
  return { test, role, through: 'through' in to ? to.through : undefined, filler: filler?.words[0] };
}

class Linker {
  readonly starts = new Map<Label, Placed>();
  private readonly placed: Placed[];

  constructor(
    routines: readonly Compiled[],
    private readonly address: number,
    private readonly backEnd: BackEnd,
    private readonly elsewhere: (label: Label) => number,
  ) {
    this.placed = place(routines, this.starts);
    for (const entry of this.placed) entry.length = this.wordsOf(entry, 0).length;
  }

  link(): Linked {
    let end = this.assignAddresses();
    while (this.lengthenBranches()) end = this.assignAddresses();

    const words = new Int32Array((end - this.address) / 4);
    const origins: Array<number | undefined> = [];
    const sites = new Map<number, TrapSite>();
    for (const entry of this.placed) {
      const { line, routine, address, length } = entry;
      const last: Machine | undefined = line.kind === 'machine' ? line : line.filler;
      words.set(this.wordsOf(entry, this.distance(entry)), origins.length);
      for (let index = 0; index < length; index++) {
        routine.addresses.push(address + 4 * index);
        origins.push(index === length - 1 && last ? last.origin : line.origin);
      }
      if (last?.site) sites.set(address + 4 * (length - 1), last.site);
      if (line.kind === 'jump' && !entry.side) {
        const label = 'label' in line.to ? line.to.label : undefined;
        routine.exits.push({ end: address + 4 * length, isBranch: !entry.isElided, label, progress: line.progress });
      }
    }
    for (const { routine, address } of this.starts.values()) routine.address = address;
    const routines = new Map([...this.starts].map(([label, { routine }]) => [label, routine]));
    return { address: this.address, words, routines, sites, origins };
  }

  private assignAddresses(): number {
    let address = this.address;
    for (const entry of this.placed) {
      entry.address = address;
      address += 4 * entry.length;
    }
    return address;
  }

  private lengthenBranches(): boolean {
    let changed = false;
    for (const entry of this.placed) {
      if (entry.line.kind !== 'jump' || entry.isFar || entry.isElided) continue;
      if (this.backEnd.reaches(branchOf(entry.line), this.distance(entry))) continue;
      entry.isFar = true;
      entry.length = this.wordsOf(entry, 0).length;
      changed = true;
    }
    return changed;
  }

  private distance({ line, address, side }: Placed): number {
    if (side) return side.address - address;
    if (line.kind !== 'jump' || !('label' in line.to)) return 0;
    return (this.starts.get(line.to.label)?.address ?? this.elsewhere(line.to.label)) - address;
  }

  private wordsOf({ line, isElided, isFar }: Placed, distance: number): readonly number[] {
    if (line.kind === 'machine') return line.words;
    return isElided ? (line.filler?.words ?? []) : this.backEnd.branch(branchOf(line), distance, isFar);
  }
}

/** @param elsewhere gives the address of a label that is not among the routines */
export function link(
  routines: readonly Compiled[],
  address: number,
  backEnd: BackEnd,
  elsewhere: (label: Label) => number,
): Linked {
  return new Linker(routines, address, backEnd, elsewhere).link();
}

export function addressOf({ routines }: Linked, label: Label): number {
  const found = routines.get(label);
  if (!found) throw new Error(`there is no routine ${label}`);
  return found.address;
}

export function linkedEnd({ address, words }: Linked): number {
  return address + words.byteLength;
}
