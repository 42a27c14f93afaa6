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

/** Makes one pass over a file, and returns the syntax that it is written in. */
export type FrontEnd = (file: SourceFile, builder: Builder, options: ReadOptions) => Syntax;
