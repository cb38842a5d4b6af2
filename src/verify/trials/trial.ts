import type { Definition } from '../../../isa/definition.js';
import type { Core } from '../../../isa/isa.js';
import type { Program } from '../programs/program.js';
import type { Style } from '../programs/recipes.js';

export interface Verdict {
  /** What differed from the interpreter, a line each. None means that the program passed. */
  readonly differences: readonly string[];
  /** Why the program says nothing about what is on trial, if it does not. */
  readonly setAside?: string;
  /** What the interpreter ran. */
  readonly executed: ReadonlySet<Definition>;
  readonly instructions: number;
}

/** One way to run the programs of a core, to be compared with the interpreter. */
export interface Trial {
  readonly name: string;
  readonly core: Core;
  readonly style: Style;
  judge(program: Program): Verdict | Promise<Verdict>;
}
