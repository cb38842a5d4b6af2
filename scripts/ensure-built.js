// Lets `npm start` and `npm test` work on a fresh clone: installs if nothing is installed, then builds.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// Only the command's own results belong on standard output.
const toStandardError = { stdio: ['ignore', 2, 2] };

if (!existsSync('node_modules/esbuild')) execSync('npm ci --ignore-scripts', toStandardError);
execSync('node scripts/build.js --no-types', toStandardError);
