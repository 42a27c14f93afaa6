import type { Expansion } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { blank, type Statement, statementAt } from '../shared/statement';

const LINE = /((?:[^\n\r\\]+|\\\r?\n?)*)[\n\r]*/y;
const CODE = /^(?:[^;"'`]+|"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`|["'`])*/;

/** Splits a file into logical lines, and drops its comments. A final backslash continues a line, even in a comment. */
export function* splitLines(file: SourceFile, via: Expansion | undefined): Generator<Statement> {
  const { text } = file;
  for (let start = 0; start < text.length;) {
    LINE.lastIndex = start;
    const line = LINE.exec(text)![1]!.replace(/\\(?:\r\n?|\n)/g, blank);
    const next = LINE.lastIndex;
    const statement = statementAt(file, start, line.includes(';') ? CODE.exec(line)![0] : line, via);
    if (statement) yield statement;
    start = next;
  }
}
