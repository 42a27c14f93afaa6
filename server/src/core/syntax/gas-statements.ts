import { cLineEnd, withoutCComments } from './c-lines';
import { matchEnd, REST_OF_LINE } from './lexer';
import { blankedStatement, type Parts, plainStatement, type Splitter } from './splitter';
import { blank } from './statement';

const PLAIN = /[^\n\r;#"'/]*(?<!\\)[\n\r;]/y;
/** Compilers write thousands of plain lines in a row. */
const PLAIN_LINES = /[^\r;#"'/\\]{0,16384}/y;
// Block comments count as text here, and are blanked afterwards.
const CODE =
  /(?:[^\n\r;#"'/\\]+|\\(?:\r\n?|\n)?|"(?:[^"\\\n\r]|\\\r\n|\\[^])*"?|'(?:\\?[^\n\r]'?)?|\/\*[^]*?(?:\*\/|$)|\/(?!\/))*/y;
const BLANKED = /("(?:[^"\\]|\\.)*"|'\\?.'?)|\/\*[^]*?(?:\*\/|$)|\\(?:\r\n?|\n)/g;
/** A slash that starts a statement starts a comment. */
const SLASH = /[ \t]*(?=\/(?!\*))/y;
const DIRECTIVE =
  /#[ \t]*(?:define|undef|include|if|ifdef|ifndef|elif|elifdef|elifndef|else|endif|error|warning|pragma|line)\b/y;

function lineComment(text: string, start: number, parts: Parts): number {
  const end = matchEnd(REST_OF_LINE, text, start);
  parts.comment(start, end, false);
  return end + 1;
}

function directive(text: string, start: number, parts: Parts): number {
  const end = cLineEnd(text, start);
  const line = withoutCComments(text.slice(start, end), (at, comment) =>
    parts.comment(start + at, start + at + comment.length, comment[1] === '*'),
  ).trimEnd();
  parts.directive(start, start + line.length, line);
  return end + 1;
}

function plainLines(text: string, start: number, parts: Parts): number {
  const end = matchEnd(PLAIN_LINES, text, start);
  let from = start;
  const run = text.slice(start, end);
  for (let stop; (stop = run.indexOf('\n', from - start)) >= 0; from = start + stop + 1)
    plainStatement(text, from, start + stop, parts);
  return from;
}

/** A semicolon ends a statement as a line break does. */
export const splitGas: Splitter = (text, start, parts, limit) => {
  const plainEnd = limit === text.length ? plainLines(text, start, parts) : start;
  if (plainEnd > start) return plainEnd;
  const next = matchEnd(PLAIN, text, start);
  if (next) return (plainStatement(text, start, next - 1, parts), next);
  SLASH.lastIndex = start;
  if (SLASH.test(text)) return lineComment(text, SLASH.lastIndex, parts);
  const end = matchEnd(CODE, text, start) || start;
  const code = text.slice(start, end);
  const blanked = !/\/\*|\\[\r\n]/.test(code)
    ? code
    : code.replace(BLANKED, (match, string: string | undefined, at: number) => {
        if (match[0] === '/') parts.comment(start + at, start + at + match.length, true);
        return string ?? blank(match);
      });
  if (blanked === code) plainStatement(text, start, end, parts);
  else blankedStatement(blanked, start, parts);
  if (text[end] !== '#' && text[end] !== '/') return end + 1;
  const isFirst = !blanked.trim() && text[start - 1] !== ';';
  return isFirst && matchEnd(DIRECTIVE, text, end) ? directive(text, end, parts) : lineComment(text, end, parts);
};
