import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Script } from 'node:vm';
import type * as main from './main';

export interface Bundle {
  readonly script: Script;
  readonly exports: typeof main;
}

export const cachePath = (bundle: string): string => `${bundle}.cache`;

function readCache(bundle: string): Buffer | undefined {
  try {
    return readFileSync(cachePath(bundle));
  } catch {
    return undefined;
  }
}

/** Loads the command line with the bytecode that the build saved. Another version of V8 ignores that, and compiles. */
export function loadBundle(path: string): Bundle {
  const source = `(function (module, require, __dirname) {${readFileSync(path, 'latin1')}\n})`;
  const script = new Script(source, { filename: path, cachedData: readCache(path) });
  const module = { exports: {} as Bundle['exports'] };
  (script.runInThisContext() as (...scope: unknown[]) => void)(module, createRequire(path), dirname(path));
  return { script, exports: module.exports };
}
