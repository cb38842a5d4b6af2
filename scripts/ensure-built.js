// Lets `npm start`, `npm test` and `npm pack` work on a fresh clone: installs if nothing is installed, then builds.
// Its arguments go to the build.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// Only the command's own results belong on standard output.
const toStandardError = { stdio: ['ignore', 2, 2] };

// The flags undo settings that this inherits from an outer npm, as in `npm install --global GIT_URL`.
const INSTALL = 'npm ci --ignore-scripts --include=dev --global=false --dry-run=false';

if (!existsSync('node_modules/esbuild')) execSync(INSTALL, toStandardError);
execFileSync(process.execPath, ['scripts/build.js', ...process.argv.slice(2)], toStandardError);
