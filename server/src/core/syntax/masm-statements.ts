import type { Expansion } from '../source/origin';
import type { SourceFile } from '../source/text';
import { matchEnd } from './lexer';
import { blank, type Statement, statementAt } from './statement';

const LINE = /([^\n\r]*)(?:\r\n?|\n)?/y;
/** The code of a line that has no string or literal, starts no comment block, and is not continued. */
const PLAIN = /(?![^\S\n\r]*comment)[^\n\r;"'<{\\]*(?=[\n\r;]|$)(?<!,[^\S\n\r]*)/iy;
const CODE = /^(?:[^;"'<]+|"[^"]*"|'[^']*'|<(?:!.|[^<>;!])*>|["'<])*/;
const COMMENT_BLOCK = /^\s*comment(?:\s+|(?=[^\w@$?\s]))(\S)/i;
const CLOSING_BRACE = /\s*(?:;[^\n\r]*[\n\r]\s*){0,100}\}/y;

const MAX_INITIALISER = 4000;

export function withoutComment(line: string): string {
  return (line.includes(';') ? CODE.exec(line)![0] : line).trimEnd();
}

/** Splits a file into logical lines, and drops its comments. A final backslash or comma continues a line. */
export function splitLines(file: SourceFile, via: Expansion | undefined, take: (statement: Statement) => void): void {
  const { text } = file;
  let start = 0;
  let joined = '';
  for (let position = 0; position < text.length;) {
    const plainEnd = joined ? 0 : matchEnd(PLAIN, text, position);
    if (plainEnd) {
      const statement = statementAt(file, position, text.slice(position, plainEnd), via);
      start = position = matchEnd(LINE, text, plainEnd);
      if (statement) take(statement);
      continue;
    }
    LINE.lastIndex = position;
    const [whole, line] = LINE.exec(text)!;
    const block = joined ? null : COMMENT_BLOCK.exec(line!);
    if (block) {
      const close = text.indexOf(block[1]!, position + block[0].length);
      if (close < 0) return;
      start = position = matchEnd(LINE, text, close);
      continue;
    }
    position += whole.length;
    const code = withoutComment(line!);
    const continues =
      (code.endsWith('\\') ||
        (code.endsWith(',') && !/^\s*(?:%\s*)?(?:echo|out|(?:sub)?title)\s/i.test(code)) ||
        continuesInitialiser(joined + code, text, position)) &&
      position < text.length;
    joined += code.endsWith('\\') ? `${code.slice(0, -1)} ` : code;
    if (continues) {
      joined += blank(whole.slice(code.length));
      continue;
    }
    const statement = statementAt(file, start, joined, via);
    if (statement) take(statement);
    joined = '';
    start = position;
  }
}

/** Between its braces, an initialiser may break its line after a `{` or a comma, and before a `}`. */
function continuesInitialiser(code: string, text: string, next: number): boolean {
  if (!code.includes('{') || code.length >= MAX_INITIALISER || /^\s*(?:echo|title|%)/i.test(code)) return false;
  const bare = code.replace(/"[^"]*"|'[^']*'/g, '0').trimEnd();
  const isOpen = bare.split('{').length > bare.split('}').length;
  return isOpen && (/[{,]$/.test(bare) || matchEnd(CLOSING_BRACE, text, next) > 0);
}
