/** Finds a region's loops, and puts its blocks in an order that structured control flow can express. */
import { type Block, Loop } from '../block.js';

/** Tarjan's strongly connected components of some blocks, earliest first. Each starts with the block that was met first. */
function components(members: ReadonlySet<Block>, starts: readonly Block[]): Block[][] {
  const found: Block[][] = [];
  const stack: Block[] = [];
  /** Each block's place on the stack, and past it once the block has its component. */
  const places = new Map<Block, number>();
  const visit = (block: Block): number => {
    const place = stack.push(block) - 1;
    let lowest = place;
    places.set(block, place);
    for (const next of block.successors) {
      if (members.has(next)) lowest = Math.min(lowest, places.get(next) ?? visit(next));
    }
    if (lowest < place) return lowest;
    const component = stack.splice(place);
    for (const member of component) places.set(member, members.size);
    found.push(component);
    return members.size;
  };
  for (const start of starts) if (members.has(start) && !places.has(start)) visit(start);
  return found.reverse();
}

export interface Structure {
  readonly items: ReadonlyArray<Block | Loop>;
  /** Every block, by its `order`. */
  readonly ordered: readonly Block[];
}

export function findLoops(blocks: readonly Block[]): Structure {
  const ordered: Block[] = [];
  const place = (block: Block, loop: Loop | undefined): Block => {
    block.order = ordered.push(block) - 1;
    block.loop = loop;
    return block;
  };
  const arrange = (
    members: readonly Block[],
    starts: readonly Block[],
    parent: Loop | undefined,
  ): Array<Block | Loop> =>
    components(new Set(members), starts).map(([header, ...rest]) => {
      if (rest.length === 0 && !header.successors.includes(header)) return place(header, parent);
      const loop = new Loop(header, parent);
      loop.items.push(place(header, loop), ...arrange(rest, header.successors, loop));
      loop.last = ordered.length - 1;
      return loop;
    });
  return { items: arrange(blocks, blocks, undefined), ordered };
}
