import { matchEnd } from './lexer';
import { blankedStatement, plainStatement, type Splitter } from './splitter';
import { blank } from './statement';

const PLAIN = /[^\n\r;\\]*(?:[\n\r]|$)/y;
const LINE = /(?:[^\n\r\\]+|\\\r?\n?)*/y;
const CODE = /^(?:[^;"'`]+|"[^"]*"|'[^']*'|`(?:[^`\\]|\\.)*`|["'`])*/;

/** A final backslash continues a line, even in a comment. */
export const splitNasm: Splitter = (text, start, parts) => {
  const next = matchEnd(PLAIN, text, start);
  if (next) return (plainStatement(text, start, next, parts), next);
  const end = matchEnd(LINE, text, start);
  const line = text.slice(start, end);
  const joined = line.includes('\\') ? line.replace(/\\(?:\r\n?|\n)/g, blank) : line;
  const { length } = CODE.exec(joined)![0];
  if (joined === line) plainStatement(text, start, start + length, parts);
  else blankedStatement(joined.slice(0, length), start, parts);
  if (length < line.length) parts.comment(start + length, end, false);
  return end + 1;
};
