import { spawnSync } from 'node:child_process';

const ATTEMPTS = 5;
const PAUSE_MS = 2000;
const LOST_CONNECTION =
  /\bcode (ECONNRESET|ETIMEDOUT|EPIPE|EAI_AGAIN|E\w+TIMEOUT|ERR_SOCKET_TIMEOUT|ERR_STREAM_PREMATURE_CLOSE|E50[234])\b/;

/**
 * Runs npm, and again if it lost its connection: npm repeats a request that fails, but not one whose answer breaks off.
 * What had arrived is in npm's cache, so each attempt gets further.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} options Standard error must stay a pipe.
 * @returns {import('node:child_process').SpawnSyncReturns<string>} the last attempt
 */
export function runNpm(args, options) {
  for (let attempt = 1; ; attempt++) {
    // On Windows npm is a batch file, which only a shell can start.
    const result = spawnSync('npm', args, { ...options, encoding: 'utf8', shell: process.platform === 'win32' });
    const cause = result.status ? LOST_CONNECTION.exec(result.stderr)?.[1] : undefined;
    if (!cause || attempt === ATTEMPTS) return result;
    console.error(`npm ${args[0]} lost its connection (${cause}). Trying again.`);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, attempt * PAUSE_MS);
  }
}
