/** Lays routines out one after the other, and encodes their branches. */
import type { BackEnd, Branch } from '../back-ends/back-end.js';
import type { Label, Progress } from '../lowering/routine.js';
import type { Compiled, Piece } from './compile.js';
import type { Jump, TrapSite } from './operation.js';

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
  readonly piece: Piece;
  readonly routine: LinkedRoutine;
  address: number;
  length: number;
  /** A jump to the very next word is left out. */
  readonly isElided: boolean;
  isFar: boolean;
  side: Placed | undefined;
}

/** Ways out that have code of their own wait for the next place that nothing falls into or returns to. */
function place(routines: readonly Compiled[], starts: Map<Label, Placed>): Placed[] {
  const placed: Placed[] = [];
  const waiting: Placed[] = [];
  const add = (pieces: readonly Piece[], routine: LinkedRoutine, next: Label | undefined): Placed => {
    const first = placed.length;
    for (const piece of pieces) {
      const isLast = piece.kind === 'jump' && !piece.test;
      // A routine keeps at least a word, so that it has an address of its own.
      const hasWords = pieces.length > 1 || (isLast && piece.filler !== undefined);
      const isElided = isLast && hasWords && 'label' in piece.to && piece.to.label === next;
      const entry = { piece, routine, address: 0, length: 0, isElided, isFar: false, side: undefined };
      placed.push(entry);
      if (piece.kind === 'jump' && 'side' in piece.to) waiting.push(entry);
    }
    return placed[first];
  };
  for (const [index, { label, pieces }] of routines.entries()) {
    starts.set(label, add(pieces, { label, address: 0, exits: [], addresses: [] }, routines[index + 1]?.label));
    const { piece: last, isElided } = placed[placed.length - 1];
    const returnsNext = last.kind === 'jump' && last.role === 'call';
    if ((isElided || returnsNext) && index + 1 < routines.length) continue;
    for (let from = waiting.shift(); from; from = waiting.shift()) {
      if (from.piece.kind === 'jump' && 'side' in from.piece.to)
        from.side = add(from.piece.to.side, from.routine, undefined);
    }
  }
  return placed;
}

function branchOf({ test, to, filler, role }: Jump<Piece>): Branch {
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
    const origins = new Array<number | undefined>(words.length);
    const sites = new Map<number, TrapSite>();
    for (const entry of this.placed) {
      const { piece, routine, address, length } = entry;
      const first = (address - this.address) / 4;
      const encoded = this.wordsOf(entry, this.distance(entry));
      for (let index = 0; index < length; index++) {
        routine.addresses.push(address + 4 * index);
        words[first + index] = encoded[index];
        const filler = piece.kind === 'jump' && index === length - 1 ? piece.filler : undefined;
        origins[first + index] = piece.kind === 'straight' ? piece.origins[index] : (filler ?? piece).origin;
        const site = piece.kind === 'straight' ? piece.sites[index] : filler?.site;
        if (site) sites.set(address + 4 * index, site);
      }
      if (piece.kind === 'jump' && !entry.side) {
        const label = 'label' in piece.to ? piece.to.label : undefined;
        routine.exits.push({ end: address + 4 * length, isBranch: !entry.isElided, label, progress: piece.progress });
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
      if (entry.piece.kind !== 'jump' || entry.isFar || entry.isElided) continue;
      if (this.backEnd.reaches(branchOf(entry.piece), this.distance(entry))) continue;
      entry.isFar = true;
      entry.length = this.wordsOf(entry, 0).length;
      changed = true;
    }
    return changed;
  }

  private distance({ piece, address, side }: Placed): number {
    if (side) return side.address - address;
    if (piece.kind !== 'jump' || !('label' in piece.to)) return 0;
    return (this.starts.get(piece.to.label)?.address ?? this.elsewhere(piece.to.label)) - address;
  }

  private wordsOf({ piece, isElided, isFar }: Placed, distance: number): readonly number[] {
    if (piece.kind === 'straight') return piece.words;
    return isElided ? (piece.filler?.words ?? []) : this.backEnd.branch(branchOf(piece), distance, isFar);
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
