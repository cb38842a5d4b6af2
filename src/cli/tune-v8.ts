/** Settings of V8 that suit an emulator. They change speed only, and are made only on the V8 that they were measured on. */
const MEASURED_VERSION = '11.';

const FOR_TRANSLATION = [
  // Keeps the ways out of a region off its hot paths.
  '--experimental-wasm-branch-hinting',
  // The guest's compiler has already done this where it pays.
  '--no-wasm-loop-unrolling',
  '--no-wasm-loop-peeling',
  // Regions bound their own depth, and return within milliseconds.
  '--no-wasm-stack-checks',
  // The other core is busy optimising regions. The collector should not wait for it, nor the optimising of the
  // translator's own JavaScript, which most runs end too soon to gain from, hold it up.
  '--no-parallel-scavenge',
  '--semi-space-growth-factor=1',
  '--no-turbo-inlining',
  '--interrupt-budget=400000',
];

export async function tuneForTranslation(): Promise<void> {
  // Stored bytecode is only accepted under the settings that it was made with, which must be those of a fresh process.
  if (!process.versions.v8.startsWith(MEASURED_VERSION) || process.env.GODWIT_STORE_BYTECODE) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString(FOR_TRANSLATION.join(' '));
}
