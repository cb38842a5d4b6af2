/** Settings of V8 that suit an emulator. They change speed only, and are made only on the V8 that they were measured on. */
const MEASURED_VERSION = '11.';

const FOR_GENERATED_CODE = [
  // Keeps the ways out of a region off its hot paths.
  '--experimental-wasm-branch-hinting',
  // The guest's compiler has already done this where it pays.
  '--no-wasm-loop-unrolling',
  '--no-wasm-loop-peeling',
  // Regions bound their own depth, and return within milliseconds.
  '--no-wasm-stack-checks',
  // A guest uses few of the interpreter's functions, and each is validated anyway when it is compiled.
  '--wasm-lazy-validation',
  // Work on other threads slows this one down, so it is kept for code that runs long enough to gain from it.
  '--wasm-num-compilation-tasks=1',
  '--wasm-tiering-budget=15000000',
  '--no-parallel-scavenge',
];

/** A plain run's JavaScript is over in a fraction of a second. */
const FOR_LITTLE_JAVASCRIPT = [
  '--no-turbo-inlining',
  '--interrupt-budget=2000000',
  // Touching fresh memory costs more than collecting more often.
  '--semi-space-growth-factor=1',
];

export async function tuneForTranslation(): Promise<void> {
  // Stored bytecode is only accepted under the settings that it was made with, which must be those of a fresh process.
  if (!process.versions.v8.startsWith(MEASURED_VERSION) || process.env.GODWIT_STORE_BYTECODE) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString([...FOR_GENERATED_CODE, ...FOR_LITTLE_JAVASCRIPT].join(' '));
}
