import type { Core } from '../../../isa/isa.js';

/** A guest's own core and the one that it is to run on. */
export interface Pair {
  readonly source: Core;
  readonly target: Core;
  /** Whether there is no runtime to trap to, only Linux. */
  readonly standAlone: boolean;
}

export function isReversed({ source, target }: Pair): boolean {
  return source.bigEndian !== target.bigEndian;
}
