import { isAbsolute, relative } from 'node:path';

/** The files that a program's code can come from. */
export interface ProgramFiles {
  /** Its sources, and what they include. */
  readonly paths: readonly string[];
  /** Where make or CMake does the build, any source below this folder may be among them. */
  readonly folder: string | undefined;
}

const SOURCE = /\.(?:[ch](?:pp|xx|\+\+)?|cc|hh|[mny]?asm|inc|sx?)$/i;

export function isInProgram(path: string, { paths, folder }: ProgramFiles): boolean {
  if (paths.some((other) => !relative(other, path))) return true;
  const below = folder && relative(folder, path);
  return !!below && !/^\.\.[\\/]/.test(below) && !isAbsolute(below) && SOURCE.test(path);
}
