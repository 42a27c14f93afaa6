// The messages that asm64 adds to the language server protocol. The client imports this file too.
import type { FileReport } from '../../core/analysis/report';
import type { Unplanned } from '../../toolchain/build/choices';
import type { Command } from '../../toolchain/build/command';
import type { Plan } from '../../toolchain/build/plan';
import type { Launch, Wishes } from '../../toolchain/debug/launch';
import type { Prepared } from '../disk/debugging';
import type { Style } from '../../editor/features/format/columns';
import type { TypedLine } from '../../editor/features/format/typing';

export const DETECT_DIALECT = 'asm64/detectDialect';
export interface DetectDialectParams {
  readonly text: string;
  /** With this, `asm64.json` and the settings are asked first. */
  readonly uri?: string;
}
export interface DetectDialectResult {
  /** Null while the text shows none. */
  readonly dialect: FileReport['dialect'] | null;
}

/** Gives the first of the `candidates` that includes the file, at any depth, or null. */
export const INCLUDER = 'asm64/includer';
export interface IncluderParams {
  readonly uri: string;
  /** The URIs of open assembly documents. */
  readonly candidates: readonly string[];
}

/** Gives the indentation for each of the `typed` lines. */
export const INDENTS = 'asm64/indents';
export interface IndentsParams {
  /** The part of a document that holds those lines, which count from its start. */
  readonly text: string;
  readonly languageId: string;
  readonly path: string;
  readonly style: Style;
  readonly typed: readonly TypedLine[];
}
export type { TypedLine };

export const VERDICTS = 'asm64/verdicts';
export interface Verdicts extends Pick<FileReport, 'dialect' | 'target' | 'functions'> {
  readonly uri: string;
}

/** Gives a `Frame`, or null outside every function. */
export const FRAME = 'asm64/frame';
export interface FrameParams {
  readonly uri: string;
  /** From 0. */
  readonly line: number;
}
export type { Frame } from '../../editor/features/frame';

/** The server's command. It takes a URI and a line, and gives the reason if it writes nothing. */
export const WRITE_UNWIND_DATA = 'asm64.writeUnwindDataAt';
/** The client's command, which a lens runs with its line when the client has the option `frameView`. */
export const SHOW_FRAME = 'asm64.showFrame';
export interface InitializationOptions {
  readonly frameView?: boolean;
}

/** The `data` of a document's diagnostics: the language that it was open in when it was read. */
export interface DiagnosticData {
  readonly languageId: string;
}

export const PLAN = 'asm64/plan';
export interface PlanParams {
  /** Of an open document. */
  readonly uri: string;
  /** With this folder, the plan only assembles the one file, into it. */
  readonly scratch?: string;
}
export type PlanResult = { readonly plan: Plan } | Unplanned;
export type { Command, Plan };

/** Asked once the program has been built. */
export const DEBUG = 'asm64/debug';
export interface DebugParams {
  readonly uri: string;
  readonly wishes: Wishes;
}
export type DebugResult = Prepared | Unplanned;
export type { Launch };

export const TOOLCHAIN = 'asm64/toolchain';
export interface ToolReport {
  readonly name: string;
  readonly path: string | undefined;
  readonly install: string | undefined;
}

/** A language id is this, then the dialect. */
export const LANGUAGE_PREFIX = 'asm64-';

/** Files that assembly may include. The server needs their unsaved text, whatever language they are open in. */
export const INCLUDE_GLOB = '**/*.{inc,INC,Inc,mac,MAC,h,i,ah,equ}';
