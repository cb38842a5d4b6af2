/**
 * The bound for one program. Its blocks and interpreted bundles are the nodes of a graph, and each way from one to the
 * next is an edge, with the most cycles that it takes on the target and the fewest on the source.
 */
import type { Core } from '../../../isa/isa.js';
import type { Block } from '../analysis/program.js';
import type { Progress } from '../lowering/routine.js';
import { INDIRECT_JUMPS, type IndirectJump } from '../runtime/layout.js';
import type { Translation } from '../translate.js';
import { type Bound, boundConstants, type GlueCosts, glueCosts, slackAllowed } from './bound.js';
import { type Edge, worstRatio } from './cycle-ratio.js';
import { InterpretedSteps } from './interpreted-steps.js';
import { interpreterCosts } from './interpreter-costs.js';
import { arrivingIn, PathTimer } from './paths.js';
import { fewest, runBundle } from './source-cycles.js';

/** A piece of a path: from a guest address to the next block, or to the next bundle if it is interpreted. */
export interface Stretch {
  readonly address: number;
  readonly sourceCycles: number;
  readonly targetCycles: number;
}

export interface ProgramBound extends Bound {
  /** The path that sets the factor. It is usually a loop. */
  readonly worstPath: readonly Stretch[];
}

/** The target cycles of one way out of a block, and the source cycles of the instructions that it has done. */
export interface WayOut {
  readonly next: Progress['next'];
  readonly target: number;
  readonly source: number;
}

/** Times the blocks in address order, since each hands the states of both pipelines to the one that it falls into. */
export function timeBlocks(translation: Translation, timer: PathTimer): Map<Block, WayOut[]> {
  const { source, target } = translation.request;
  const fallingIn = { source: new Map<number, number[]>(), target: new Map<number, readonly number[]>() };
  const ways = new Map<Block, WayOut[]>();
  for (const block of translation.program.blocks) {
    const entryStates = (core: Core, more: readonly number[] = []): number[] => [
      ...core.pipeline.statesAfterJump,
      ...more,
    ];
    const reached = [arrivingIn(entryStates(source, fallingIn.source.get(block.address)))];
    for (const bundle of block.bundles) reached.push(runBundle(source, bundle, reached[reached.length - 1], false));
    fallingIn.source.set(block.end, [
      ...(fallingIn.source.get(block.end) ?? []),
      ...reached[reached.length - 1].keys(),
    ]);

    const routine = translation.code.routines.get(block.address);
    if (!routine || !translation.translated.has(block)) continue;
    const { exits, sites } = timer.time(
      translation.code,
      routine,
      entryStates(target, fallingIn.target.get(routine.address)),
    );
    const out: WayOut[] = sites.map(({ site, cycles }) => ({
      next: 'event',
      target: cycles,
      source: fewest(reached[site.bundle?.index ?? 0]),
    }));
    for (const { exit, cycles, states } of exits) {
      if (!exit.isBranch) fallingIn.target.set(exit.end, states);
      const { bundles = 0, taken = false, next = 'event' } = exit.progress ?? {};
      const done = taken ? runBundle(source, block.bundles[bundles - 1], reached[bundles - 1], true) : reached[bundles];
      out.push({ next, target: cycles, source: fewest(done) });
    }
    ways.set(block, out);
  }
  return ways;
}

/** The first nodes are hubs, which stand for the indirect jumps of a kind, in translated code or in the interpreter. */
const HUBS = 2 * INDIRECT_JUMPS.length;

function hub(kind: IndirectJump, isTranslated: boolean): number {
  return 2 * INDIRECT_JUMPS.indexOf(kind) + Number(isTranslated);
}

class FlowGraph {
  readonly edges: Edge[] = [];
  /** The guest address of each node. */
  readonly addresses: Array<number | undefined> = new Array(HUBS).fill(undefined);
  private readonly nodes = new Map<number, { readonly node: number; readonly isTranslated: boolean }>();

  constructor(
    private readonly translation: Translation,
    private readonly glue: GlueCosts,
  ) {
    for (const { address } of translation.translated) this.addNode(address, true);
    for (const address of translation.interpreted) if (!this.nodes.has(address)) this.addNode(address, false);
  }

  /** Where a translated block starts, the interpreter does not run. */
  addWays(address: number, isTranslated: boolean, ways: readonly WayOut[]): void {
    const start = this.nodes.get(address);
    if (start?.isTranslated !== isTranslated) return;
    for (const { next, target, source } of ways) {
      if (typeof next === 'number') this.connect(start.node, next, isTranslated, target, source);
      else
        this.edges.push({
          from: start.node,
          to: next === 'event' ? undefined : hub(next, isTranslated),
          target,
          source,
        });
    }
  }

  private addNode(address: number, isTranslated: boolean): void {
    const { program, layout, translated, interpreted } = this.translation;
    this.nodes.set(address, { node: this.addresses.push(address) - 1, isTranslated });
    for (const kind of INDIRECT_JUMPS) {
      if (!program.isLikelyTarget(kind, address)) continue;
      const isInTable = translated.size > 0 && layout.jumpEntryFor(kind, address) !== undefined;
      if (isInTable) this.connect(hub(kind, true), address, true, 0, 0);
      if (interpreted.size > 0) this.connect(hub(kind, false), address, false, 0, 0);
    }
  }

  /** An address that has no node is outside the analysed code, so getting there is an event. */
  private connect(from: number, address: number, isTranslated: boolean, cycles: number, source: number): void {
    const to = this.nodes.get(address);
    const { leave, lookUp, enter } = this.glue;
    const crossing = isTranslated ? leave + lookUp : enter;
    const target = cycles + (to && to.isTranslated !== isTranslated ? crossing : 0);
    this.edges.push({ from, to: to?.node, target, source });
  }
}

export function programBound(translation: Translation): ProgramBound {
  const { request, interpreter, program } = translation;
  const timer = new PathTimer(request.target);
  const costs = interpreterCosts(request, interpreter);
  const glue = glueCosts(translation, timer);
  const graph = new FlowGraph(translation, glue);
  const steps = new InterpretedSteps(request.source, costs, glue.lookUp);
  let longestBlock = 0;
  for (const [block, ways] of timeBlocks(translation, timer)) {
    graph.addWays(block.address, true, ways);
    longestBlock = Math.max(longestBlock, ...ways.map(({ target }) => target));
  }
  for (const address of translation.interpreted) {
    const bundle = program.sweep.bundles.at(address);
    if (bundle) graph.addWays(address, false, steps.ofBundle(bundle));
  }
  const isMixed = translation.translated.size > 0 && translation.interpreted.size > 0;
  const { factor, slack, worstWalk } = worstRatio(
    graph.addresses.length,
    graph.edges,
    steps.floor,
    slackAllowed(glue, isMixed),
  );

  const worstPath = worstWalk.flatMap(({ from, source, target }) => {
    const address = graph.addresses[from];
    return address === undefined ? [] : [{ address, sourceCycles: source, targetCycles: target }];
  });
  return { factor, ...boundConstants(request, costs, glue, slack, longestBlock), worstPath };
}
