// For `npm install --global GIT_URL`, npm prepares a temporary clone with a second npm, which inherits `--global` and
// puts a link to that clone where the package is to go. The clone is then deleted, and the install with it. Putting
// the folder back lets the first npm unpack into it.
import { execSync } from 'node:child_process';
import { lstatSync, mkdirSync, realpathSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

const { npm_config_global: isGlobal, npm_package_name: name, _PACOTE_NO_PREPARE_: isGitInstall } = process.env;

if (isGlobal === 'true' && isGitInstall) {
  const place = join(execSync('npm root --global', { encoding: 'utf8' }).trim(), name);
  const isLink = lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isLink && realpathSync(place) === realpathSync('.')) {
    unlinkSync(place);
    mkdirSync(place);
  }
}
