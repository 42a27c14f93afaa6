import type { SourceFile } from '../../../core/source/text';
import type { Span } from '../../../core/source/spans';
import type { SyntaxTree } from '../../../core/syntax/tree';

export type SymbolKind =
  'function' | 'label' | 'data' | 'constant' | 'macro' | 'type' | 'field' | 'variable' | 'external';

export interface Definition {
  readonly name: string;
  readonly kind: SymbolKind;
  readonly file: SourceFile;
  /** Of the name. */
  readonly start: number;
  readonly end: number;
  /** The whole definition: a macro through its end, a function through its last line. */
  readonly extent: Span;
  /** As written, for macros, PROC and PROTO. Those of a NASM `%macro` are `%1`, `%2` and so on. */
  readonly parameters?: readonly string[] | undefined;
  /** The comment lines right above it, or else the comment at its line's end, without their marks. */
  readonly comment?: string | undefined;
}

/** A definition, with what it takes to resolve a name to it. */
export interface Entry extends Definition {
  kind: SymbolKind;
  extent: Span;
  parameters?: readonly string[] | undefined;
  /** What it is looked up by: `outer.local` for NASM's `.local`, `\name` for a GAS parameter, or else its name. */
  readonly key: string;
  readonly scope: Scope;
  /** The function, macro or type that it is written in. */
  parent: Entry | undefined;
  isParameter?: boolean;
  /** A preprocessor replaces it, so it may stand where a mnemonic does. */
  isText?: boolean;
  ignoresCase?: boolean;
  /** `@@` or `1`, which is referred to by direction. */
  isAnonymous?: boolean;
  /** The name of a MASM variable's or field's type. */
  type?: string | undefined;
}

export interface Scope {
  readonly kind: 'file' | 'procedure' | 'macro' | 'repeat' | 'type';
  readonly parent: Scope | undefined;
  readonly owner: Entry | undefined;
  /** By key, in lower case. */
  readonly entries: Map<string, Entry[]>;
}

/** What names mean from `start` on. */
export interface Context {
  start: number;
  readonly scope: Scope;
  /** The label that NASM's local labels belong to. */
  readonly outer: string;
}

/** A word that may name a symbol. The span leaves out a sigil that is no part of the name. */
export interface Mention extends Span {
  start: number;
  end: number;
  readonly name: string;
  /** It stands where a mnemonic does. */
  readonly isHead: boolean;
  /** The definition that it makes. */
  readonly entry: Entry | undefined;
  /** What a MASM field follows, or null where that has no name. For a GAS keyword argument, the macro. */
  readonly owner: Mention | null | undefined;
}

/** What one file defines and mentions. Lists other than `blocks` are in the order of the text. */
export interface FileIndex extends Pick<SyntaxTree, 'comments'> {
  readonly tree: SyntaxTree;
  readonly root: Scope;
  readonly entries: readonly Entry[];
  readonly mentions: readonly Mention[];
  readonly contexts: readonly Context[];
  readonly anonymous: ReadonlyMap<string, readonly Entry[]>;
  /** From the statement that opens a block to the start of the one that closes it. */
  readonly blocks: readonly Span[];
  /** The names that it calls or jumps to. */
  readonly targets: Pick<ReadonlySet<string>, 'has'>;
  /** The names that it offers to the linker; in MASM, in lower case. */
  readonly globals: ReadonlySet<string>;
  /** It says OPTION CASEMAP:NONE. */
  readonly keepsCase: boolean;
}
