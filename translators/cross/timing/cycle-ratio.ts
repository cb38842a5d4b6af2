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
  /** A node on a walk that any lower factor fails for. */
  readonly worstNode: number | undefined;
}

/** The factor is a whole number of these parts, so that the arithmetic is exact. */
const PARTS = 100;

class Walks {
  private readonly into: Edge[][];

  constructor(
    private readonly nodes: number,
    private readonly edges: readonly Edge[],
  ) {
    this.into = Array.from({ length: nodes }, () => []);
    for (const edge of edges) if (edge.to !== undefined) this.into[edge.to].push(edge);
  }

  /** How far any walk can get ahead of `factor * source`; or the node at which one gets past `most`. All in parts. */
  lead(factor: number, most: number): { lead: number } | { exceededAt: number } {
    const leads = new Float64Array(this.nodes);
    const pending = new Set<number>();
    let greatest = 0;
    const improve = ({ from, to, target, source }: Edge): boolean => {
      const lead = PARTS * target - factor * source + (to === undefined ? 0 : leads[to]);
      if (lead <= leads[from]) return false;
      leads[from] = lead;
      greatest = Math.max(greatest, lead);
      pending.add(from);
      return lead > most;
    };
    let exceeding = this.edges.findLast(improve);
    for (const node of pending) {
      if (exceeding) break;
      pending.delete(node);
      exceeding = this.into[node].find(improve);
    }
    return exceeding ? { exceededAt: exceeding.from } : { lead: greatest };
  }
}

/**
 * The least factor, from `least` up, at which no walk gets more than `allowance` cycles ahead. A cycle of the graph
 * with a worse ratio would get ahead without limit. The allowance is raised by what needs no source cycles at all.
 */
export function worstRatio(nodes: number, edges: readonly Edge[], least: number, allowance: number): Ratio {
  const walks = new Walks(nodes, edges);
  const never = Number.POSITIVE_INFINITY;
  let high = PARTS * edges.reduce((sum, { target }) => sum + target, Math.ceil(least));
  const unavoidable = walks.lead(high, never);
  let best = 'lead' in unavoidable ? unavoidable.lead : never;
  const most = Math.max(PARTS * allowance, best);

  let worstNode: number | undefined;
  let low = Math.ceil(PARTS * least);
  while (low < high) {
    const middle = Math.min(2 * low, Math.floor((low + high) / 2));
    const outcome = walks.lead(middle, most);
    if ('lead' in outcome) [high, best] = [middle, outcome.lead];
    else [low, worstNode] = [middle + 1, outcome.exceededAt];
  }
  return { factor: high / PARTS, slack: Math.ceil(best / PARTS), worstNode };
}
