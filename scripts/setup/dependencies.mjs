import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { runNpm } from './npm.mjs';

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

/** @returns {number} npm's exit code */
function install() {
  const { status, stderr } = runNpm(['ci'], { stdio: ['inherit', 'inherit', 'pipe'] });
  process.stderr.write(stderr ?? '');
  return status ?? 1;
}

/**
 * Installs the npm packages unless they are current, and builds.
 * @returns {void}
 */
export function installAndBuild() {
  const installed = 'node_modules/.package-lock.json';
  const current = existsSync(installed) && statSync(installed).mtimeMs >= statSync('package-lock.json').mtimeMs;
  const status = current ? run('npm', 'run', '--silent', 'build') : install();
  if (status) process.exit(status);
}
