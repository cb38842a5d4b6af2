import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** Each file keeps its own place, whichever bundle it ends up in. */
const ownPlaces = {
  name: 'own-places',
  setup({ onLoad }) {
    onLoad({ filter: /[\\/]test[\\/].*\.ts$/ }, ({ path }) => {
      const contents = readFileSync(path, 'utf8')
        .replaceAll('import.meta.dirname', JSON.stringify(dirname(path)))
        .replaceAll('import.meta.url', JSON.stringify(pathToFileURL(path)));
      return { contents, loader: 'ts' };
    });
  },
};

/**
 * A Vite plugin that bundles a test file with the source that it imports. Vitest otherwise reaches every import
 * through a getter, which makes the sweeps of the corpus two to three times as slow.
 */
export function bundled(files) {
  return {
    name: 'bundled',
    enforce: 'pre',
    async load(path) {
      if (!files.test(path)) return undefined;
      const options = { bundle: true, format: 'esm', platform: 'node', target: 'node20', packages: 'external' };
      const { outputFiles } = await build({ ...options, entryPoints: [path], plugins: [ownPlaces], write: false });
      return outputFiles[0].text;
    },
  };
}
