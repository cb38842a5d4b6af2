/** Far less than a page, so an extent lies in at most two. */
const WIDEST = 1024;

/** Accesses to a base plus `low` up to `high`, none wider than `alignment`, which the base plus `anchor` must have. */
export interface Extent {
  low: number;
  high: number;
  anchor: number;
  alignment: number;
}

export function extentOfAccess(offset: number, size: number): Extent {
  return { low: offset, high: offset + size, anchor: offset, alignment: size };
}

/** The same accesses, from a base that is lower by `distance`. */
export function shifted({ low, high, anchor, alignment }: Extent, distance: number): Extent {
  return { low: low + distance, high: high + distance, anchor: anchor + distance, alignment };
}

/** Whether one check can serve both. */
export function admits(extent: Extent, other: Extent): boolean {
  const span = Math.max(extent.high, other.high) - Math.min(extent.low, other.low);
  return span <= WIDEST && (other.anchor - extent.anchor) % Math.min(extent.alignment, other.alignment) === 0;
}

export function widen(extent: Extent, other: Extent): void {
  extent.low = Math.min(extent.low, other.low);
  extent.high = Math.max(extent.high, other.high);
  if (other.alignment <= extent.alignment) return;
  extent.anchor = other.anchor;
  extent.alignment = other.alignment;
}
