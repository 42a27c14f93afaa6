import type { Expansion } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { blank, type Statement, statementAt } from '../shared/statement';

// A statement's text, then what ends it. Block comments count as text here and are blanked below.
const STATEMENT = /((?:[^\n\r;#"'/]+|"(?:[^"\\\n\r]|\\.)*"?|'(?:\\?[^\n\r]'?)?|\/\*[^]*?(?:\*\/|$)|\/(?!\/))*)(?:;|(?:#|\/\/)[^\n\r]*|[\n\r]+|$)/y;
const BLOCK_COMMENT = /("(?:[^"\\]|\\.)*")|\/\*[^]*?(?:\*\/|$)/g;

/** Splits a file at line ends and semicolons, and drops its comments. */
export function* splitStatements(file: SourceFile, via: Expansion | undefined): Generator<Statement> {
  const { text } = file;
  for (let start = 0; start < text.length; ) {
    STATEMENT.lastIndex = start;
    let raw = STATEMENT.exec(text)![1]!;
    const next = STATEMENT.lastIndex;
    if (raw.includes('/*')) raw = raw.replace(BLOCK_COMMENT, (match, string?: string) => string ?? blank(match));
    const statement = statementAt(file, start, raw, via);
    // A slash that starts a statement starts a comment.
    if (statement && statement.text[0] !== '/') yield statement;
    start = next;
  }
}
