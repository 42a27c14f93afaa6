import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';

export const CLI = resolve('dist/asm64.js');

export function asm64(...args) {
  return spawnSync(process.execPath, [CLI, ...args], { encoding: 'utf8', maxBuffer: 2 ** 28 });
}

/** The JSON report of each file. */
export function check(...args) {
  const { stdout, stderr, status } = asm64('check', '--format', 'json', ...args);
  if (status === 2) throw new Error(stderr);
  return JSON.parse(stdout).files;
}
