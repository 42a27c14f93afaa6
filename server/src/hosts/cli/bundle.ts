import { accessSync, constants, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';
import type * as main from './main';

export interface Bundle {
  readonly exports: typeof main;
  /** Present where there is no bytecode yet, and it can be written. It saves that of all that has run. */
  readonly save: (() => void) | undefined;
}

/** V8 takes bytecode from any Node with its own version, and for any text of the same length. So this heads the file. */
function stampOf(bundle: string): Buffer {
  const { version, platform, arch, execPath } = process;
  return Buffer.from(
    `${version} ${platform} ${arch} ${statSync(execPath).size} ${statSync(bundle).mtimeMs}`.padEnd(96),
  );
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** Loads the command line, which the build has wrapped in a function, with the bytecode that an earlier run saved beside it. */
export function loadBundle(path: string): Bundle {
  const [cache, stamp] = [`${path}.cache`, stampOf(path)];
  const saved = attempt(() => readFileSync(cache));
  const cachedData = saved?.subarray(0, stamp.length).equals(stamp) ? saved.subarray(stamp.length) : undefined;
  const script = new Script(readFileSync(path, 'latin1'), { filename: path, cachedData });
  const module = { exports: {} as Bundle['exports'] };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(path), dirname(path));
  const save = (): void =>
    attempt(() => {
      const draft = `${cache}.${process.pid}`;
      writeFileSync(draft, Buffer.concat([stamp, script.createCachedData()]));
      renameSync(draft, cache);
    });
  const isWanted = !cachedData && attempt(() => (accessSync(dirname(path), constants.W_OK), true));
  return { exports: module.exports, save: isWanted ? save : undefined };
}
