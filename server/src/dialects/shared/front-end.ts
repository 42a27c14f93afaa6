import type { Syntax, Target } from '../../program/program';
import type { SourceFile } from '../../source/text';
import type { Builder } from './builder';

export interface ReadOptions {
  readonly target: Target;
}

/** Makes one pass over a file, and returns the syntax that it is written in. */
export type FrontEnd = (file: SourceFile, builder: Builder, options: ReadOptions) => Syntax;
