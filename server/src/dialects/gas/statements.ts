import type { Expansion } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { blank, type Statement, statementAt } from '../shared/statement';

// A statement's text, then what ends it. Block comments count as text here and are blanked below.
const STATEMENT =
  /((?:[^\n\r;#"'/]+|"(?:[^"\\\n\r]|\\.)*"?|'(?:\\?[^\n\r]'?)?|\/\*[^]*?(?:\*\/|$)|\/(?!\/))*)(?:;|(?:#|\/\/)[^\n\r]*|[\n\r]+|$)/y;
const PLAIN_LINE = /[^\n\r;#"'/]*[\n\r;]/y;
// Any other line that starts with `#` is a comment, such as `# if it is zero`.
const PREPROCESSOR_LINE =
  /(?<![^\n\r])[ \t]*#(?:(?:if(?:n?def)?|endif|define|include)\b|[ \t]+(?:ifn?def\s|endif\b|include\s*[<"]|define\s+[A-Z_]|if\s+(?:[!(A-Z_\d]|defined)))(?:\\\r?\n|\/\*[^]*?\*\/|.)*/y;
const SPACE = 32;
const BLOCK_COMMENT = /("(?:[^"\\]|\\.)*")|\/\*[^]*?(?:\*\/|$)/g;

/** Splits a file at line ends and semicolons, and drops its comments. */
export function splitStatements(
  file: SourceFile,
  via: Expansion | undefined,
  take: (statement: Statement) => void,
): void {
  const { text } = file;
  for (let start = 0; start < text.length;) {
    PLAIN_LINE.lastIndex = start;
    if (PLAIN_LINE.test(text)) {
      let from = start;
      let end = (start = PLAIN_LINE.lastIndex) - 1;
      while (from < end && text.charCodeAt(from) <= SPACE) from++;
      while (from < end && text.charCodeAt(end - 1) <= SPACE) end--;
      if (from < end) take({ text: text.slice(from, end), origin: { file, start: from, end, via }, verbatim: true });
      continue;
    }
    PREPROCESSOR_LINE.lastIndex = start;
    const directive = PREPROCESSOR_LINE.exec(text)?.[0];
    if (directive) {
      take(statementAt(file, start, directive, via)!);
      start += directive.length;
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
