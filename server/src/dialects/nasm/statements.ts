import type { SourceFile } from '../../source/text';
import { matchEnd } from '../shared/lexer';
import { blank, type Statement, statementAt } from '../shared/statement';

const LINE = /(?:[^\n\r\\]+|\\\r?\n?)*[\n\r]*/y;
/** Most lines have no comment, and are not continued. */
const PLAIN = /[^\n\r\\;]*[\n\r]+/y;
const CODE = /^(?:[^;"'`]+|"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`|["'`])*/;

function codeOf(line: string): string {
  const joined = line.includes('\\') ? line.replace(/\\(?:\r\n?|\n)/g, blank) : line;
  return joined.includes(';') ? CODE.exec(joined)![0] : joined;
}

/** Splits a file into logical lines, and drops its comments. A final backslash continues a line, even in a comment. */
export function splitLines(file: SourceFile, take: (statement: Statement) => void): void {
  const { text } = file;
  for (let start = 0; start < text.length;) {
    const plainEnd = matchEnd(PLAIN, text, start);
    const next = plainEnd || matchEnd(LINE, text, start);
    const line = text.slice(start, next);
    const statement = statementAt(file, start, plainEnd ? line : codeOf(line), undefined);
    if (statement) take(statement);
    start = next;
  }
}
