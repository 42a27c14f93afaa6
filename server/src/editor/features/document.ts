import { type Analysis, analyseProgram, type Settings } from '../../core/analysis/analyse';
import { skimProgram } from '../../core/dialects/read';
import type { Program } from '../../core/program/program';
import { NO_FILES } from '../../core/source/files';
import { memo } from '../../core/source/memo';
import type { SourceFile } from '../../core/source/text';
import { Sources } from './symbols/sources';
import { Symbols } from './symbols/symbols';

/** A file in the editor, with the analysis of it or of a file that includes it. */
export interface Document {
  readonly file: SourceFile;
  readonly analysis: Analysis;
}

const keptBy = memo<Program, { symbols?: Symbols }>(() => ({}));

export function symbolsOf({ file, analysis: { program } }: Document): Symbols {
  const related = (): SourceFile[] => [program.file, ...program.includes].filter(({ path }) => path !== file.path);
  return (keptBy(program).symbols ??= new Symbols(file, program.dialect, related()));
}

/** An analysis with no code in it, for the features that rest on the text and on what it includes. */
export function skim(file: SourceFile, settings: Settings): Analysis {
  const program = skimProgram(file, settings);
  const includes = program.isRefused
    ? []
    : new Sources(settings.files ?? NO_FILES, [file], program.dialect).withIncludes(file);
  return analyseProgram({ ...program, includes: [...includes].filter((each) => each !== file) }, settings);
}
