import type { SourceFile } from '../source/text';
import { matchEnd } from './lexer';
import { blank, type Statement, statementAt } from './statement';

const LINE = /(?:[^\n\r\\]+|\\\r?\n?)*[\n\r]*/y;
const CODE = /^(?:[^;"'`]+|"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`|["'`])*/;

function codeOf(line: string): string {
  const joined = line.includes('\\') ? line.replace(/\\(?:\r\n?|\n)/g, blank) : line;
  return joined.includes(';') ? CODE.exec(joined)![0] : joined;
}

/** Splits a file into logical lines, and drops its comments. A final backslash continues a line, even in a comment. */
export function splitLines(file: SourceFile, take: (statement: Statement) => void): void {
  const { text } = file;
  for (let start = 0; start < text.length;) {
    const next = matchEnd(LINE, text, start);
    const statement = statementAt(file, start, codeOf(text.slice(start, next)), undefined);
    if (statement) take(statement);
    start = next;
  }
}
