import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

/**
 * Runs a command with its output shown.
 * @param {string} program
 * @param {string[]} args
 * @returns {number} its exit code
 */
export function run(program, ...args) {
  // On Windows npm is a batch file, which only a shell can start.
  return (
    spawnSync(program, args, { stdio: 'inherit', shell: process.platform === 'win32' && program === 'npm' }).status ?? 1
  );
}

/**
 * Installs the npm packages unless they are current, and builds.
 * @returns {void}
 */
export function installAndBuild() {
  const installed = 'node_modules/.package-lock.json';
  const current = existsSync(installed) && statSync(installed).mtimeMs >= statSync('package-lock.json').mtimeMs;
  const status = current ? run('npm', 'run', '--silent', 'build') : run('npm', 'ci');
  if (status) process.exit(status);
}
