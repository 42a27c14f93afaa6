// The lines of the C preprocessor, which runs in front of GAS or MASM.
import { matchEnd } from './lexer';
import { blank } from './statement';

const LINE =
  /(?:[^\n\r\\"/]+|\\(?:\r\n?|[^])?|"(?:[^"\\\n\r]|\\[^])*"?|\/\*[^]*?(?:\*\/|$)|\/\/(?:[^\n\r\\]|\\\r?\n?)*|\/)*/y;
const COMMENT = /("(?:[^"\\]|\\.)*")|\/\*[^]*?(?:\*\/|$)|\/\/[^]*|\\(?:\r\n?|\n)/g;

/** Where the logical line from `start` ends, before its line break. */
export const cLineEnd = (text: string, start: number): number => matchEnd(LINE, text, start) || start;

/** With blanks for its comments and for the breaks that a backslash joins. `found` is told of each comment. */
export function withoutCComments(line: string, found?: (start: number, comment: string) => void): string {
  if (!/[/\\]/.test(line)) return line;
  return line.replace(COMMENT, (match, string: string | undefined, at: number) => {
    if (!string && match[0] === '/') found?.(at, match);
    return string ?? blank(match);
  });
}
