// Bundles the command line and the library into dist/, and writes the library's type declarations beside them.
import { execFileSync } from 'node:child_process';
import { build } from 'esbuild';

const common = { bundle: true, target: 'node20', logLevel: 'warning' };

await Promise.all([
  build({
    ...common,
    entryPoints: ['src/cli/godwit.ts'],
    outfile: 'dist/godwit.cjs',
    format: 'cjs',
    platform: 'node',
    banner: { js: '#!/usr/bin/env node' },
  }),
  build({ ...common, entryPoints: ['src/index.ts'], outfile: 'dist/index.js', format: 'esm', platform: 'browser' }),
]);

if (!process.argv.includes('--no-types')) {
  const flags = ['--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'];
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...flags], { stdio: 'inherit' });
}
