import { PREFIX_WORDS } from '../../core/isa/prefixes';
import type { Dialect } from '../../core/program/program';
import type { SourceFile } from '../../core/source/text';

export interface Word {
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** The statement around a place, as far as it has been typed. */
export interface Typed {
  /** The mnemonic, directive or macro: the first word past the labels and prefixes. Empty while the cursor is still in it. */
  readonly head: string;
  /** The text from the head to the cursor. */
  readonly rest: string;
  /** The commas in `rest`, outside brackets and strings. */
  readonly commas: number;
}

// The sign that starts a directive or an AT&T register belongs to its word.
const WORDS: Record<Dialect, RegExp> = {
  masm: /(?:(?<![\w@$?\])])\.)?[\w@$?]+|(?<![\w@$?\])])\./g,
  nasm: /(?:(?<![\w)])%[%$]*)?[\w.?@$#~]+|(?<![\w)])%/g,
  gas: /(?:(?<![\w)])%|(?<=^\s*)#)?[\w.][\w.$]*|(?<![\w)])%|(?<=^\s*)#/g,
};
const LEAD = /^\s*(?:[^\s:,"'[(]+::?\s*)*\[?/;
const GROUPS = /"[^"]*"?|'[^']*'|<[^<>]*>|\{[^{}]*\}?|\[[^\]]*\]?|\([^()]*\)?/g;

/** The word that holds `offset`, or ends there. */
export function wordAt(file: SourceFile, offset: number, dialect: Dialect): Word | undefined {
  const { line, column } = file.position(offset);
  for (const { 0: text, index } of file.lineText(line).matchAll(WORDS[dialect])) {
    const start = offset - column + index;
    if (index <= column && column <= index + text.length) return { text, start, end: start + text.length };
  }
  return undefined;
}

export function typedAt(file: SourceFile, offset: number, dialect: Dialect): Typed {
  const line = file.text.slice(offset - file.position(offset).column, offset);
  let text = (dialect === 'gas' ? line.slice(line.lastIndexOf(';') + 1) : line).replace(LEAD, '');
  for (;;) {
    const [whole, head] = /^([^\s(]+)(?:\s+|(?=\())/.exec(text) ?? [];
    if (!head) return { head: '', rest: '', commas: 0 };
    text = text.slice(whole!.length);
    if (PREFIX_WORDS.has(head.toLowerCase()) || head[0] === '{') continue;
    return { head, rest: text, commas: text.replace(GROUPS, '').split(',').length - 1 };
  }
}
