// Generating an interpreter takes longer than most runs do, so each bundle gets them ready made.
import { mkdirSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const GENERATOR = /translators.interpreter.generate\.ts$/;

async function generateAll() {
  const contents = `export * from './isa/cores.ts'; export * from './translators/interpreter/generate.ts';`;
  const stdin = { contents, resolveDir: '.' };
  const { outputFiles } = await build({ stdin, bundle: true, format: 'esm', write: false });
  const { CORES, interpreterBytes } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
  return new Map([...new Set(CORES.map(({ isa }) => isa))].map((isa) => [isa.name, interpreterBytes(isa)]));
}

const modules = await generateAll();

/** An esbuild plugin that puts the interpreters in the bundle. */
export const embeddedInterpreters = {
  name: 'embedded-interpreters',
  setup({ onResolve, onLoad }) {
    const names = [...modules.keys()];
    const contents = `
      ${names.map((name) => `import ${name} from 'interpreter:${name}';`).join('\n')}
      export const interpreterBytes = (isa) => ({ ${names.join(', ')} })[isa.name];`;
    const namespace = 'interpreter';
    onLoad({ filter: GENERATOR }, () => ({ contents }));
    onResolve({ filter: /^interpreter:/ }, ({ path }) => ({ path: path.split(':')[1], namespace }));
    onLoad({ filter: /./, namespace }, ({ path }) => ({ contents: modules.get(path), loader: 'binary' }));
  },
};

/** One that puts them in files beside it, so that a run reads only what it needs. */
export const interpretersApart = {
  name: 'interpreters-apart',
  setup({ onLoad }) {
    mkdirSync('dist/interpreters', { recursive: true });
    for (const [name, bytes] of modules) writeFileSync(`dist/interpreters/${name}.wasm`, bytes);
    const contents = `
      import { readFileSync } from 'node:fs';
      export const interpreterBytes = (isa) => readFileSync(__dirname + '/interpreters/' + isa.name + '.wasm');`;
    onLoad({ filter: GENERATOR }, () => ({ contents }));
  },
};
