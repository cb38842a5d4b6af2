/** The worst ratio of target to source cycles that a walk through a graph can keep up. */

export interface Edge {
  readonly from: number;
  /** Absent where a walk ends. */
  readonly to?: number;
  readonly target: number;
  readonly source: number;
}

/** Every walk keeps `target <= factor * source + slack`. */
export interface Ratio {
  readonly factor: number;
  readonly slack: number;
  /** A walk that any lower factor fails for: once round, if it is a cycle. */
  readonly worstWalk: readonly Edge[];
}

/** The factor is a whole number of these parts, so that the arithmetic is exact. */
const PARTS = 100;

function sum(walk: readonly Edge[], side: 'target' | 'source'): number {
  return walk.reduce((total, edge) => total + edge[side], 0);
}

function ratioOf(walk: readonly Edge[]): number {
  return sum(walk, 'target') / sum(walk, 'source');
}

/** Of the cycles that some edges form, with at most one leaving each node, the one with the worst ratio. */
function worstCycle<E extends Edge>(leaving: ReadonlyArray<E | undefined>): E[] | undefined {
  const reachedFrom = new Int32Array(leaving.length).fill(-1);
  let worst: E[] | undefined;
  for (let start = 0; start < leaving.length; start++) {
    let node: number | undefined = start;
    for (; node !== undefined && reachedFrom[node] < 0; node = leaving[node]?.to) reachedFrom[node] = start;
    if (node === undefined || reachedFrom[node] !== start) continue;
    const { walk } = follow(leaving[node] as E, leaving);
    if (!worst || ratioOf(walk) > ratioOf(worst)) worst = walk;
  }
  return worst;
}

interface Walk<E> {
  readonly walk: E[];
  readonly isCycle: boolean;
}

/** Where an edge leads: to an end, or round a cycle, of which it gives one turn. */
function follow<E extends Edge>(first: E, leaving: ReadonlyArray<E | undefined>): Walk<E> {
  const walk = new Set<E>();
  let next: E | undefined = first;
  for (; next && !walk.has(next); next = next.to === undefined ? undefined : leaving[next.to]) walk.add(next);
  const edges = [...walk];
  return { walk: next ? edges.slice(edges.indexOf(next)) : edges, isCycle: next !== undefined };
}

export class Walks<E extends Edge> {
  private readonly into: E[][];

  constructor(
    private readonly nodes: number,
    private readonly edges: readonly E[],
  ) {
    this.into = Array.from({ length: nodes }, () => []);
    for (const edge of edges) if (edge.to !== undefined) this.into[edge.to].push(edge);
  }

  /** A walk that gets more than `allowance` cycles ahead of a factor, if there is one. */
  tooSlow(factor: number, allowance: number): E[] | undefined {
    const outcome = this.greatestLead(Math.round(PARTS * factor), PARTS * allowance);
    return typeof outcome === 'number' ? undefined : outcome.walk;
  }

  /** How far any walk can get ahead of `factor * source`, in parts; or else one that gets more than `most` ahead. */
  greatestLead(factor: number, most: number): number | Walk<E> {
    const leads = new Float64Array(this.nodes);
    const best: Array<E | undefined> = new Array(this.nodes);
    const pending = new Set<number>();
    let greatest = 0;
    const exceeds = (edge: E): boolean => {
      const lead = PARTS * edge.target - factor * edge.source + (edge.to === undefined ? 0 : leads[edge.to]);
      if (lead <= leads[edge.from]) return false;
      leads[edge.from] = lead;
      best[edge.from] = edge;
      greatest = Math.max(greatest, lead);
      pending.add(edge.from);
      return lead > most;
    };
    let exceeding = this.edges.findLast(exceeds);
    let untilSearch = 0;
    for (const node of pending) {
      if (exceeding) break;
      // A cycle of best edges gains on every turn. Waiting for it to pass `most` would send each turn round the graph.
      if (untilSearch <= 0) {
        const walk = worstCycle(best);
        if (walk) return { walk, isCycle: true };
        untilSearch = this.edges.length;
      }
      pending.delete(node);
      untilSearch -= this.into[node].length;
      exceeding = this.into[node].find(exceeds);
    }
    return exceeding ? follow(exceeding, best) : greatest;
  }
}

/**
 * The least factor, from `least` up, at which no walk gets more than `allowance` cycles ahead. Each walk that does
 * shows how much higher the factor must be. One with no source cycles at all raises the allowance instead.
 */
export function worstRatio(nodes: number, edges: readonly Edge[], least: number, allowance: number): Ratio {
  const walks = new Walks(nodes, edges);
  let factor = Math.ceil(PARTS * least);
  let worstWalk: readonly Edge[] = [];
  for (let most = allowance; ; ) {
    const outcome = walks.greatestLead(factor, PARTS * most);
    if (typeof outcome === 'number') return { factor: factor / PARTS, slack: Math.ceil(outcome / PARTS), worstWalk };
    const [target, source] = [sum(outcome.walk, 'target'), sum(outcome.walk, 'source')];
    if (source === 0) {
      most = Math.max(most + 1, target);
    } else {
      factor = Math.max(factor + 1, Math.ceil((PARTS * (outcome.isCycle ? target : target - most)) / source));
      worstWalk = outcome.walk;
    }
  }
}
