import { matchEnd, REST_OF_LINE } from './lexer';
import { blankedStatement, plainStatement, type Splitter } from './splitter';
import { blank } from './statement';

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

/** A final backslash or comma continues a line. */
export const splitMasm: Splitter = (text, start, parts) => {
  const plainEnd = matchEnd(PLAIN, text, start);
  if (plainEnd) {
    plainStatement(text, start, plainEnd, parts);
    if (text[plainEnd] !== ';') return plainEnd + 1;
    const end = matchEnd(REST_OF_LINE, text, plainEnd);
    parts.comment(plainEnd, end, false);
    return end + 1;
  }
  let joined = '';
  for (let position = start; ;) {
    LINE.lastIndex = position;
    const [whole, line] = LINE.exec(text)! as unknown as [string, string];
    const block = joined ? null : COMMENT_BLOCK.exec(line);
    if (block) {
      const close = text.indexOf(block[1]!, position + block[0].length);
      const end = close < 0 ? text.length : matchEnd(REST_OF_LINE, text, close);
      parts.comment(position + line.search(/\S/), end, true);
      return end + 1;
    }
    const code = withoutComment(line);
    const comment = line.indexOf(';', code.length);
    if (comment >= 0) parts.comment(position + comment, position + line.length, false);
    position += whole.length;
    const continues =
      (code.endsWith('\\') ||
        (code.endsWith(',') && !/^\s*(?:%\s*)?(?:echo|out|(?:sub)?title)\s/i.test(code)) ||
        continuesInitialiser(joined + code, text, position)) &&
      position < text.length;
    joined += code.endsWith('\\') ? `${code.slice(0, -1)} ` : code;
    if (!continues) return (blankedStatement(joined, start, parts), position);
    joined += blank(whole.slice(code.length));
  }
};

/** Between its braces, an initialiser may break its line after a `{` or a comma, and before a `}`. */
function continuesInitialiser(code: string, text: string, next: number): boolean {
  if (!code.includes('{') || code.length >= MAX_INITIALISER || /^\s*(?:echo|title|%)/i.test(code)) return false;
  const bare = code.replace(/"[^"]*"|'[^']*'/g, '0').trimEnd();
  const isOpen = bare.split('{').length > bare.split('}').length;
  return isOpen && (/[{,]$/.test(bare) || matchEnd(CLOSING_BRACE, text, next) > 0);
}
