import type { SourceFile } from '../../../core/source/text';
import type { Comment } from '../../../core/syntax/tree';
import { lastFrom, type Span } from '../../../core/source/spans';

/** The lines that come between a function's comment and its label. */
const PREAMBLE = /^\s*\.?(?:globa?l|public|type|hidden|def|(?:p2|b)?align|seh_proc)\s/i;
const MAX_PREAMBLE = 5;
const MAX_LINES = 200;

function withoutMarks(text: string): string[] {
  const block = /^comment\s*(\S)([^]*)/i.exec(text);
  const inner = block ? block[2]!.split(block[1]!)[0]! : text.replace(/^\/\*+|^(?:;+|#+|\/+)|\*\/$/g, '');
  return inner.split(/\r\n?|\n/).map((line) => (text.startsWith('/*') ? line.replace(/^\s*\*+/, '') : line).trimEnd());
}

/** Drops rules such as `-----`, and the indent that all lines share. */
function tidy(lines: readonly string[]): string | undefined {
  const kept = lines.slice(0, MAX_LINES).filter((line) => !/^\s*[-=*+;#/_~]{2,}$/.test(line));
  const indent = Math.min(...kept.filter(Boolean).map((line) => line.search(/\S/)));
  return (
    kept
      .map((line) => line.slice(indent))
      .join('\n')
      .trim() || undefined
  );
}

/** The comment lines right above a definition's name, or else the comment at the end of its line. */
export function commentOf(
  file: SourceFile,
  comments: readonly Comment[],
  name: Span,
  skipsPreamble: boolean,
): string | undefined {
  if (!comments.length) return undefined;
  const lineOf = (offset: number): number => file.position(offset).line;
  const own = lineOf(name.start);
  const nearest = lastFrom(comments, name.start);
  const above: string[][] = [];
  let line = own;
  for (let index = nearest; index >= 0 && above.length < MAX_LINES; index--) {
    const { start, end } = comments[index]!;
    const last = lineOf(end);
    if (skipsPreamble && !above.length && own - last <= MAX_PREAMBLE + 1)
      while (line - 1 > last && PREAMBLE.test(file.lineText(line - 1))) line--;
    if (last !== line - 1) break;
    const first = file.position(start);
    if (file.text.slice(start - first.column, start).trim() || file.text.slice(end, file.offset(last, Infinity)).trim())
      break;
    above.push(withoutMarks(file.text.slice(start, end)));
    line = first.line;
  }
  const next = comments[nearest + 1];
  const beside = next && lineOf(next.start) === own ? withoutMarks(file.text.slice(next.start, next.end)) : [];
  return tidy(above.reverse().flat()) ?? tidy(beside);
}
