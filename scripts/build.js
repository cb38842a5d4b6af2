// Bundles the command line and the library into dist/, and writes the library's type declarations beside them.
import { isAscii } from 'node:buffer';
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

// Minifying the syntax also puts the values of constants in place of their names.
const common = { bundle: true, target: 'node20', minifySyntax: true, logLevel: 'warning' };
const forNode = { ...common, format: 'cjs', platform: 'node', supported: { 'dynamic-import': false } };

// These are large, and a plain run needs none of them, so each gets a file that is read only when it is used.
const LIBRARIES = ['fast-check', 'valibot', 'smol-toml', 'fflate'];
const librariesApart = {
  name: 'libraries-apart',
  setup({ onResolve }) {
    const filter = new RegExp(`^(${LIBRARIES.join('|')})$`);
    onResolve({ filter }, ({ path }) => ({ path: `./libraries/${path}.cjs`, external: true, sideEffects: false }));
  },
};

rmSync('dist/commands.bytecode', { force: true });
await Promise.all([
  build({
    ...forNode,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: 'dist/godwit.cjs',
    banner: { js: '#!/usr/bin/env node' },
  }),
  build({
    ...forNode,
    entryPoints: ['src/cli/godwit.ts'],
    outfile: 'dist/commands.cjs',
    minifyWhitespace: true,
    plugins: [librariesApart],
  }),
  build({
    ...forNode,
    entryPoints: LIBRARIES.map((name) => ({ in: name, out: name })),
    outdir: 'dist/libraries',
    outExtension: { '.js': '.cjs' },
    minifyWhitespace: true,
  }),
  build({ ...common, entryPoints: ['src/index.ts'], outfile: 'dist/index.js', format: 'esm', platform: 'browser' }),
]);
chmodSync('dist/godwit.cjs', 0o755);
if (!isAscii(readFileSync('dist/commands.cjs'))) throw new Error('the launcher needs dist/commands.cjs to be ASCII');

// Each run adds the functions that it used to the stored bytecode. See src/cli/launcher.ts.
for (const name of readdirSync('examples/hello').filter((file) => /(ppc405|microblaze)\.elf$/.test(file))) {
  execFileSync(process.execPath, ['dist/godwit.cjs', 'run', `examples/hello/${name}`], {
    env: { ...process.env, GODWIT_STORE_BYTECODE: '1' },
  });
}

if (!process.argv.includes('--no-types')) {
  rmSync('dist/types', { recursive: true, force: true });
  execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'tsconfig.types.json'], {
    stdio: 'inherit',
  });
}
