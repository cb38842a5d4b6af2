// `npm run bench`: bundles the benchmarks as the product is bundled, so that they time the same code, and runs them.
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { embeddedInterpreters } from './ready-made-interpreters.js';

const outfile = 'node_modules/.cache/godwit/bench.mjs';
await build({
  entryPoints: ['bench/main.ts'],
  outfile,
  bundle: true,
  minifySyntax: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  plugins: [embeddedInterpreters],
});
await import(pathToFileURL(outfile).href);
