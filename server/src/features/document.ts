import type { Analysis } from '../analysis/analyse';
import type { Program } from '../program/program';
import type { SourceFile } from '../source/text';
import { Symbols } from './symbols/symbols';

/** A file in the editor, with the analysis of it or of a file that includes it. */
export interface Document {
  readonly file: SourceFile;
  readonly analysis: Analysis;
}

const known = new WeakMap<Program, Symbols>();

export function symbolsOf({ file, analysis: { program } }: Document): Symbols {
  const related = (): SourceFile[] => [program.file, ...program.includes].filter(({ path }) => path !== file.path);
  return known.get(program) ?? known.set(program, new Symbols(file, program.dialect, related())).get(program)!;
}
