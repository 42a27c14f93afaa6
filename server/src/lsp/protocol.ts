// The messages that asm64 adds to the language server protocol. The client imports this file too.
import type { FileReport } from '../analysis/report';

export const DETECT_DIALECT = 'asm64/detectDialect';
export interface DetectDialectParams {
  readonly text: string;
}
export interface DetectDialectResult {
  /** Null while the text shows none. */
  readonly dialect: FileReport['dialect'] | null;
}

export const VERDICTS = 'asm64/verdicts';
export interface Verdicts extends Pick<FileReport, 'dialect' | 'target' | 'functions'> {
  readonly uri: string;
}

/** A language id is this, then the dialect. */
export const LANGUAGE_PREFIX = 'asm64-';
