// gdb for Windows reads a path in the ANSI code page, and is written to in UTF-8. So it is given only paths in ASCII.
import { copyFileSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { Row } from '../../toolchain/debug/map';
import { isInProgram, type ProgramFiles } from '../../toolchain/debug/program-files';

/** How gdb is to know the program's files. */
export interface GdbPaths {
  /** For files that gdb is to read. */
  readonly scratch: string;
  readonly program: string;
  /** With the paths that gdb is to have in its line tables. */
  readonly rows: readonly Row[];
  toGdb(source: string): string;
  fromGdb(source: string): string;
  remove(): Promise<void>;
}

const isAscii = (text: string): boolean => /^[ -~]*$/.test(text);
const slashed = (path: string): string => path.replaceAll('\\', '/');

/** The last parts of a path, as far as they are ASCII. gdb finds a source by the end of its path. */
function asciiEnd(path: string): string {
  const parts = slashed(path).split('/');
  return parts.slice(parts.findLastIndex((part) => !isAscii(part)) + 1).join('/');
}

/** The temporary folder has the user's name in it. */
function asciiFolder(): string {
  const { ProgramData, SystemRoot } = process.env;
  for (const parent of [ProgramData, SystemRoot && join(SystemRoot, 'Temp')]) {
    try {
      if (parent && isAscii(parent)) return mkdtempSync(join(parent, 'asm64-'));
    } catch {
      // The next folder may allow it.
    }
  }
  throw new Error('gdb needs a temporary folder whose path is all ASCII. Set TEMP to one, and start the editor again.');
}

export function ownPaths(scratch: string, program: string, rows: readonly Row[]): GdbPaths {
  return { scratch, program, rows, toGdb: (path) => path, fromGdb: (path) => path, remove: () => Promise.resolve() };
}

export function asciiPaths(given: string, original: string, rows: readonly Row[], files: ProgramFiles): GdbPaths {
  const scratch = isAscii(given) ? given : asciiFolder();
  const program = isAscii(original) ? original : join(scratch, 'program.exe');
  if (program !== original) copyFileSync(original, program);
  const aliases = new Map<string, string>();
  const aliasOf = (path: string): string => {
    const key = slashed(path).toLowerCase();
    if (!aliases.has(key)) aliases.set(key, join(scratch, `source-${aliases.size}${extname(asciiEnd(path))}`));
    return aliases.get(key)!;
  };
  // asm64 writes the line tables of assembly itself, so it can give those files any name.
  const renamed = rows.map((row) => (isAscii(row.path) ? row : { ...row, path: aliasOf(row.path), isSupplied: true }));
  const assembly = new Set(aliases.keys());
  const compiled = files.paths.filter((path) => !isAscii(path) && asciiEnd(path));
  return {
    scratch,
    program,
    rows: renamed,
    toGdb(path) {
      if (isAscii(path)) return path;
      // The end of another program's path might match one of this program's.
      const isCompiled = !assembly.has(slashed(path).toLowerCase()) && isInProgram(path, files);
      return isCompiled ? asciiEnd(path) || path : aliasOf(path);
    },
    fromGdb: (path) => compiled.find((each) => slashed(path).endsWith(`/${asciiEnd(each)}`)) ?? path,
    remove: () =>
      rm(scratch === given ? join(scratch, 'program.exe') : scratch, { recursive: true, force: true, maxRetries: 5 }),
  };
}
