import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A new folder, removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(process.env.ASM64_SCRATCH ?? tmpdir(), 'asm64-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** vitest kills its workers before they can tidy up, so its main process holds their folders in one of its own. */
export function setup() {
  process.env.ASM64_SCRATCH = scratchFolder();
}
