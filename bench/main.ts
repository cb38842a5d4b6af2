/** `npm run bench` runs every benchmark in this folder, and `npm run bench -- NAME...` just those. */
import { readdirSync } from 'node:fs';

const FIRST = ['speed', 'hard-cases', 'micro'];

const files = readdirSync('bench').filter((file) => file.endsWith('.ts') && file !== 'main.ts');
const known = [...new Set([...FIRST, ...files.map((file) => file.replace(/\.ts$/, ''))])];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". There are: ${known.join(', ')}.`);
  process.exit(2);
}

for (const name of wanted) {
  console.log(`\n== ${name}\n`);
  const { run }: { run(): Promise<void> } = await import(`./${name}.ts`);
  await run();
}
