import type { CpuLimit } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { Builder } from '../shared/builder';
import type { OpenSection } from '../shared/open-section';
import type { Evaluator } from '../shared/expression';
import type { Cursor } from '../../syntax/lexer';
import type { GasGrammar } from './grammar';

/** What the directives of GAS work on. */
export interface Context {
  readonly builder: Builder;
  readonly grammar: GasGrammar;
  readonly evaluator: Evaluator;
  /** For `.previous`. */
  previousSection: OpenSection;
  /** For `.popsection`. */
  readonly sectionStack: { current: OpenSection; previous: OpenSection }[];
  /** The symbol between `.def` and `.endef`. */
  described: string | undefined;
  /** The bytes of an operation that `.cfi_escape` has not finished. */
  escaped: number[];
  /** From a `.seh_unwindversion` outside any procedure, which holds for all below it. */
  unwindVersion: string | undefined;
  /** For `.arch pop`. */
  pushedLimits: (CpuLimit | undefined)[] | undefined;
}

/** Reads a directive's arguments, which the cursor is at. */
export type Handler = (context: Context, cursor: Cursor, origin: Origin) => void;

/** Table entries that give several directives, separated by white space, the same handler. */
export function each(names: string, handler: Handler): [string, Handler][] {
  return names
    .trim()
    .split(/\s+/)
    .map((name) => [name, handler]);
}

/** A name that may be quoted, or hold characters that split it into tokens, up to a comma or a gap. */
export function readWord(cursor: Cursor): string {
  if (cursor.done || cursor.peek().text === ',') throw cursor.expected('a name');
  let token = cursor.next();
  if (token.kind === 'string') return token.text.slice(1, -1);
  let word = token.text;
  while (!cursor.done && cursor.peek().start === token.end && cursor.peek().text !== ',')
    word += (token = cursor.next()).text;
  return word;
}
