import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';
import type * as main from './main';

export interface Bundle {
  readonly script: Script;
  readonly exports: typeof main;
}

export const cachePath = (bundle: string): string => `${bundle}.cache`;

/** V8 takes bytecode from any Node with its own version, and crashes on that of another system. So this heads the file. */
function stamp(): Buffer {
  return Buffer.from(
    `${process.version} ${process.platform} ${process.arch} ${statSync(process.execPath).size}`.padEnd(64),
  );
}

function readCache(bundle: string): Buffer | undefined {
  try {
    const [saved, head] = [readFileSync(cachePath(bundle)), stamp()];
    return head.equals(saved.subarray(0, head.length)) ? saved.subarray(head.length) : undefined;
  } catch {
    return undefined;
  }
}

export function saveCache(bundle: string, script: Script): void {
  writeFileSync(cachePath(bundle), Buffer.concat([stamp(), script.createCachedData()]));
}

/** Loads the command line, which the build has wrapped in a function, with the bytecode that the build saved, if this is the same Node. */
export function loadBundle(path: string): Bundle {
  const script = new Script(readFileSync(path, 'latin1'), { filename: path, cachedData: readCache(path) });
  const module = { exports: {} as Bundle['exports'] };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(path), dirname(path));
  return { script, exports: module.exports };
}
