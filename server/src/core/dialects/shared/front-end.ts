import type { Syntax, Target } from '../../program/program';
import type { Files } from '../../source/files';
import type { SourceFile } from '../../source/text';
import type { Transcript } from '../masm/transcript';
import type { Builder } from './builder';

/** What the assembler's command line would say. */
export interface ReadOptions {
  readonly target: Target;
  readonly files: Files;
  readonly includePaths: readonly string[];
  /** A name with no value maps to undefined, which each assembler reads in its own way. */
  readonly defines: ReadonlyMap<string, string | undefined>;
  /** Files to read before the first line. */
  readonly preincludes: readonly string[];
  readonly unwindVersion: number | undefined;
  /** To be filled, for MASM. */
  readonly transcript?: Transcript | undefined;
  readonly keepsExpansions?: boolean | undefined;
}

export interface FrontEnd {
  /** What it takes from a file's name or its whole text before it starts. One reader serves only files that agree in it. */
  modeOf(file: SourceFile): string;
  /** The reader makes one pass over a file, and returns the syntax that it is written in. With a history, it may be run again. */
  start(builder: Builder, options: ReadOptions, mode: string): (file: SourceFile) => Syntax;
}
