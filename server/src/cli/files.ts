import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from '../source/decode';
import { SourceFile } from '../source/text';

const ASSEMBLY = /\.(?:asm|masm|nasm|yasm|s|sx)$/i;
const MAX_FILE_BYTES = 64 * 2 ** 20;
const REASONS: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'no such file or folder',
  EACCES: 'permission denied',
};

export interface Unreadable {
  readonly path: string;
  readonly reason: string;
}

/** The file at `path`, or the assembly files under it. Links to folders are not followed, so a loop of them ends. */
export function* readSources(path: string): Generator<SourceFile | Unreadable> {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) {
      for (const entry of readdirSync(path, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1))) {
        const wanted = entry.isDirectory()
          ? entry.name[0] !== '.' && entry.name !== 'node_modules'
          : ASSEMBLY.test(entry.name);
        if (wanted) yield* readSources(join(path, entry.name));
      }
    } else if (!stats.isFile()) yield { path, reason: 'it is not a regular file' };
    else if (stats.size > MAX_FILE_BYTES) yield { path, reason: 'it is larger than 64 MiB' };
    else {
      const text = decode(readFileSync(path));
      yield text === undefined
        ? { path, reason: 'it is a binary file, not assembly source' }
        : new SourceFile(path, text);
    }
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    yield { path, reason: REASONS[code ?? ''] ?? message };
  }
}
