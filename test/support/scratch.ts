import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A new folder, removed when the process ends. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'asm64-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
