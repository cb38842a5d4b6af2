import { SLOT_COUNT, type State } from '../../isa/state.js';
import { Arena, PAGE_COUNT, PAGE_SIZE } from '../../translators/arena-layout.js';

export const WASM_PAGE = 0x10000;
/** V8 counts the whole arena against its heap again at each growth, so a small guest should need none. */
const SPARE_PAGES = 320;

/** A WebAssembly memory that grows as parts of it are handed out. Growing replaces the views, so do not keep them. */
export class HostArena {
  readonly wasm = new WebAssembly.Memory({ initial: Arena.heap / WASM_PAGE + SPARE_PAGES });
  bytes!: Uint8Array;
  words!: Int32Array;
  state!: State;
  readPages!: Int32Array;
  writePages!: Int32Array;
  guardPages!: Int32Array;
  private top: number = Arena.heap;
  /** The offsets of the parts that were given back, by their size. */
  private readonly spare = new Map<number, number[]>();

  constructor() {
    this.makeViews();
  }

  /** Zero-filled and page-aligned. The host commits only the pages that are touched. */
  allocate(size: number): number {
    const reused = this.spare.get(size)?.pop();
    if (reused !== undefined) return reused;
    const offset = this.top;
    this.top += Math.ceil(size / PAGE_SIZE) * PAGE_SIZE;
    const missing = this.top - this.bytes.length;
    if (missing > 0) {
      this.wasm.grow(Math.ceil(missing / WASM_PAGE) + SPARE_PAGES);
      this.makeViews();
    }
    return offset;
  }

  /** Takes a part back, for the next request of the same size. */
  free(offset: number, size: number): void {
    this.bytes.fill(0, offset, offset + size);
    this.spare.set(size, [...(this.spare.get(size) ?? []), offset]);
  }

  private makeViews(): void {
    const { buffer } = this.wasm;
    this.bytes = new Uint8Array(buffer);
    this.state = new Int32Array(buffer, Arena.state, SLOT_COUNT);
    this.words = new Int32Array(buffer);
    this.readPages = new Int32Array(buffer, Arena.readPages, PAGE_COUNT);
    this.writePages = new Int32Array(buffer, Arena.writePages, PAGE_COUNT);
    this.guardPages = new Int32Array(buffer, Arena.guardPages, PAGE_COUNT);
  }
}
