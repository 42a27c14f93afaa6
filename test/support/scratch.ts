import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const made = [];
process.on('exit', () => made.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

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
