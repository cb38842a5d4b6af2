// `npm start`: shows Godwit at work or, given arguments, is the `godwit` command.
import { spawnSync } from 'node:child_process';
import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';

const godwit = fileURLToPath(new URL('../dist/godwit.cjs', import.meta.url));
const args = process.argv.length > 2 ? process.argv.slice(2) : ['demo'];

// Ctrl-C reaches Godwit too, which may have a snapshot to write before it goes.
process.on('SIGINT', () => {});
// npm runs scripts from the package's root, but paths mean what they meant where they were typed.
const { status, signal } = spawnSync(process.execPath, [godwit, ...args], {
  stdio: 'inherit',
  cwd: process.env.INIT_CWD,
});
process.exitCode = status ?? 128 + constants.signals[signal];
