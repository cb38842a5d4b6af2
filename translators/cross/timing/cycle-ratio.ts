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
  greatestLead(factor: number, most: number): number | { readonly walk: E[]; readonly isCycle: boolean } {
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
    for (const node of pending) {
      if (exceeding) break;
      pending.delete(node);
      exceeding = this.into[node].find(exceeds);
    }
    if (!exceeding) return greatest;

    const walk = new Set<E>();
    let next: E | undefined = exceeding;
    for (; next && !walk.has(next); next = next.to === undefined ? undefined : best[next.to]) walk.add(next);
    const edges = [...walk];
    return { walk: next ? edges.slice(edges.indexOf(next)) : edges, isCycle: next !== undefined };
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
