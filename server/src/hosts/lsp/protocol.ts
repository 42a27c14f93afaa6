// The messages that asm64 adds to the language server protocol. The client imports this file too.
import { NotificationType, RequestType, RequestType0 } from 'vscode-jsonrpc';
import type { Diagnostic, Location, TextEdit } from 'vscode-languageserver';
import type { FileReport, FunctionReport } from '../../core/analysis/report';
import type { System } from '../../core/program/program';
import type { Unplanned } from '../../toolchain/build/choices';
import type { Command } from '../../toolchain/build/command';
import type { Plan } from '../../toolchain/build/plan';
import type { Launch, Wishes } from '../../toolchain/debug/launch';
import type { Prepared } from '../disk/debugging';
import type { Style } from '../../editor/features/format/columns';
import type { Frame } from '../../editor/features/frame';
import type { TypedLine } from '../../editor/features/format/typing';
import type { Standing } from '../../editor/features/verdicts';
import type { Prototype } from '../../core/program/prototypes';
import type { Callable } from '../../editor/features/callable';
import type { CallRequest } from '../../toolchain/call/callee';
import type { CallReport } from '../../toolchain/call/examine';

export const DETECT_DIALECT = new RequestType<DetectDialectParams, DetectDialectResult, void>('asm64/detectDialect');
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
export const INCLUDER = new RequestType<IncluderParams, string | null, void>('asm64/includer');
export interface IncluderParams {
  readonly uri: string;
  /** The URIs of open assembly documents. */
  readonly candidates: readonly string[];
}

/** Gives the definitions in assembly of a name in a C file, which the server does not have open. */
export const DEFINITION_FROM_C = new RequestType<DefinitionFromCParams, Location[], void>('asm64/definitionFromC');
export interface DefinitionFromCParams {
  readonly uri: string;
  readonly text: string;
  readonly offset: number;
}

/** Gives the indentation for each of the `typed` lines. */
export const INDENTS = new RequestType<IndentsParams, string[], void>('asm64/indents');
export interface IndentsParams {
  /** The part of a document that holds those lines, which count from its start. */
  readonly text: string;
  readonly languageId: string;
  readonly path: string;
  readonly style: Style;
  readonly typed: readonly TypedLine[];
}

/** Gives the URIs of the sources that a check of the workspace's folders takes. */
export const SOURCES = new RequestType0<string[], void>('asm64/sources');
/** Gives the diagnostics of a file that need not be open. */
export const CHECK_FILE = new RequestType<{ readonly uri: string }, Diagnostic[], void>('asm64/checkFile');

export const VERDICTS = new NotificationType<Verdicts>('asm64/verdicts');
export interface Verdicts extends Pick<FileReport, 'dialect' | 'target'> {
  readonly uri: string;
  readonly functions: readonly (FunctionReport & { readonly standing: Standing })[];
  /** Counts both verdicts of the functions, in words. */
  readonly totals: string;
  /** The same as `target`, where nothing shows one. */
  readonly assumedTarget?: System | undefined;
  /** The one that is dimmed, hovered and built. */
  readonly configuration?: string | undefined;
  readonly configurations?: readonly ConfigurationSummary[];
}
export interface ConfigurationSummary extends Pick<FileReport, 'target'> {
  readonly name: string;
  /** Each is `NAME` or `NAME=VALUE`. */
  readonly defines: readonly string[];
  /** How many hold in it. Undefined where the file has no analysis in it. */
  readonly findings: number | undefined;
}

export const SELECT_CONFIGURATIONS = new NotificationType<Selection>('asm64/selectConfigurations');
export interface Selection {
  /** The names that the user has picked, the latest first. A file takes the first that it has. */
  readonly configurations: readonly string[];
}

/** Gives the change that sets the target in the document's `asm64.json`, or null if it has none. */
export const TARGET_CHANGE = new RequestType<TargetChangeParams, ConfigChange | null, void>('asm64/targetChange');
export interface TargetChangeParams {
  readonly uri: string;
  readonly target: System;
}
export interface ConfigChange {
  readonly uri: string;
  /** Null where the file holds no object. */
  readonly edits: TextEdit[] | null;
}

/** Gives null outside every function. */
export const FRAME = new RequestType<FrameParams, Frame | null, void>('asm64/frame');
export interface FrameParams {
  readonly uri: string;
  /** From 0. */
  readonly line: number;
}
export type { Frame };

/** The server's command. It takes a URI and a line, and gives the reason if it writes nothing. */
export const WRITE_UNWIND_DATA = 'asm64.writeUnwindDataAt';
/** The client's command, which a lens runs with its line when the client has the option `frameView`. */
export const SHOW_FRAME = 'asm64.showFrame';
/** The client's command, when it has the option `setTarget`. It may be given a URI, and then a system. */
export const SET_TARGET = 'asm64.setTarget';
export interface InitializationOptions extends Partial<Selection> {
  readonly setTarget?: boolean;
  readonly frameView?: boolean;
}

/** The `data` of a document's diagnostics: the language that it was open in when it was read. */
export interface DiagnosticData {
  readonly languageId: string;
}

export const PLAN = new RequestType<PlanParams, PlanResult, void>('asm64/plan');
export interface PlanParams {
  /** Of an open document. */
  readonly uri: string;
  /** With this folder, the plan only assembles the one file, into it. */
  readonly scratch?: string;
  /** With this, the plan is for the program that calls one function. */
  readonly call?: CallRequest | undefined;
}
export type PlanResult = { readonly plan: Plan } | Unplanned;
export type { Command, Plan };

/** Asked once the program has been built. */
export const DEBUG = new RequestType<DebugParams, DebugResult, void>('asm64/debug');
export interface DebugParams {
  readonly uri: string;
  readonly wishes: Wishes;
  readonly call?: CallRequest | undefined;
}
export type DebugResult = Prepared | Unplanned;
export type { Launch };

export const FUNCTIONS = new RequestType<{ readonly uri: string }, Callable[], void>('asm64/functions');

export const DECLARATION = new RequestType<{ readonly uri: string; readonly name: string }, Declaration, void>(
  'asm64/declaration',
);
export interface Declaration {
  readonly prototype?: Omit<Prototype, 'origin'> | undefined;
}

/** Asked once the program that calls the function has been built. */
export const CALL = new RequestType<CallParams, CallResult, void>('asm64/call');
export interface CallParams {
  readonly uri: string;
  readonly call: CallRequest;
  readonly seconds?: number | undefined;
  /** A debugger has run it, so only the report is wanted. There is none if the function did not end. */
  readonly isDone?: boolean;
}
export type CallResult = { readonly report?: CallReport | undefined } | Unplanned;
export type { Callable, CallReport, CallRequest };

export const TOOLCHAIN = new RequestType0<ToolReport[], void>('asm64/toolchain');
export interface ToolReport {
  readonly name: string;
  readonly path: string | undefined;
  readonly install: string | undefined;
}

/** A language id is this, then the dialect. */
export const LANGUAGE_PREFIX = 'asm64-';

/** Files that assembly may include. The server needs their unsaved text, whatever language they are open in. */
export const INCLUDE_GLOB = '**/*.{inc,INC,Inc,mac,MAC,h,i,ah,equ}';
