import type { Expansion, Origin } from '../source/origin';
import { SourceFile } from '../source/text';
import { blank, type Statement, statementAt } from './statement';

// A statement's text, then what ends it. Block comments count as text here and are blanked below.
const STATEMENT =
  /((?:[^\n\r;#"'/]+|"(?:[^"\\\n\r]|\\.)*"?|'(?:\\?[^\n\r]'?)?|\/\*[^]*?(?:\*\/|$)|\/(?!\/))*)(?:;|(?:#|\/\/)[^\n\r]*|[\n\r]+|$)/y;
const PLAIN_LINE = /[^\n\r;#"'/]*[\n\r;]/y;
const SPACE = 32;
const BLOCK_COMMENT = /("(?:[^"\\]|\\.)*")|\/\*[^]*?(?:\*\/|$)/g;

/** Splits a stretch of a file at line ends and semicolons, and drops its comments. */
export function splitStatements(
  file: SourceFile,
  via: Expansion | undefined,
  take: (statement: Statement) => void,
  first = 0,
  last = file.text.length,
): void {
  const { text } = file;
  for (let start = first; start < last;) {
    PLAIN_LINE.lastIndex = start;
    if (PLAIN_LINE.test(text)) {
      let from = start;
      let end = (start = PLAIN_LINE.lastIndex) - 1;
      while (from < end && text.charCodeAt(from) <= SPACE) from++;
      while (from < end && text.charCodeAt(end - 1) <= SPACE) end--;
      if (from < end) take({ text: text.slice(from, end), origin: { file, start: from, end, via }, verbatim: true });
      continue;
    }
    STATEMENT.lastIndex = start;
    let raw = STATEMENT.exec(text)![1]!;
    const next = STATEMENT.lastIndex;
    if (raw.includes('/*')) raw = raw.replace(BLOCK_COMMENT, (match, string?: string) => string ?? blank(match));
    const statement = statementAt(file, start, raw, via);
    // A slash that starts a statement starts a comment.
    if (statement && statement.text[0] !== '/') take(statement);
    start = next;
  }
}

/** The same for text that an expansion made. `originAt` says where the character at an offset came from. */
export function splitExpanded(
  text: string,
  originAt: (offset: number) => Origin,
  take: (statement: Statement) => void,
): void {
  splitStatements(new SourceFile('', `${text}\n`), undefined, (statement) =>
    take({ text: statement.text, origin: originAt(statement.origin.start), verbatim: false }),
  );
}
