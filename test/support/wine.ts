import { spawnSync } from 'node:child_process';
import { scratchFolder } from './scratch';

let environment;

/** The environment of a Wine prefix that is ready for use. */
export function wineEnvironment() {
  if (!environment) {
    environment = { ...process.env, WINEPREFIX: scratchFolder(), WINEDEBUG: '-all' };
    spawnSync('wine', ['wineboot'], { env: environment, stdio: 'ignore' });
  }
  return environment;
}
