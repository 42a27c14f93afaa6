import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made = [];

/** Wine's server may write its registry while its prefix is being removed. */
function remove(folder, triesLeft = 3) {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch (error) {
    if (!triesLeft) throw error;
    remove(folder, triesLeft - 1);
  }
}
process.on('exit', () => made.forEach((folder) => remove(folder)));

/** A new folder, removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(process.env.ASM64_SCRATCH ?? tmpdir(), 'asm64-'));
  made.push(folder);
  return folder;
}

/** vitest kills its workers before they can tidy up, so its main process holds their folders in one of its own. */
export function setup() {
  process.env.ASM64_SCRATCH = scratchFolder();
}

export function scratchFile(name, text) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, text);
  return path;
}
