// Splits what a preprocessor hands on, in the same way as a file.
import type { Dialect } from '../program/program';
import { Origin } from '../source/origin';
import type { Parts } from './splitter';
import { detached, type Statement } from './statement';
import { readableText, SPLITTERS } from './tree';

type Take = (start: number, end: number, text: string) => void;

/** Keeps nothing, and passes over comments. */
class Passing implements Parts {
  constructor(
    private readonly text: string,
    private readonly take: Take,
  ) {}

  statement(start: number, end: number, text = this.text.slice(start, end)): void {
    this.take(start, end, text);
  }

  directive(): void {}

  comment(): void {}
}

export function eachStatement(text: string, dialect: Dialect, take: Take, from = 0, to = text.length): void {
  const [split, parts] = [SPLITTERS[dialect], new Passing(text, take)];
  for (let start = from; start < to;) start = split(text, start, parts, to);
}

/** A stretch of a file in which the preprocessor changed nothing. */
export function splitUnchanged(
  { file, via }: Origin,
  dialect: Dialect,
  from: number,
  to: number,
  take: (statement: Statement) => void,
): void {
  eachStatement(
    readableText(file, dialect),
    dialect,
    (start, end, text) =>
      take({ text: file.previous ? detached(text) : text, origin: new Origin(file, start, end, via), verbatim: true }),
    from,
    to,
  );
}

/** Text that an expansion made. `originAt` says where the character at an offset came from. */
export function splitExpanded(
  text: string,
  dialect: Dialect,
  originAt: (offset: number) => Origin,
  take: (statement: Statement) => void,
): void {
  eachStatement(`${text}\n`, dialect, (start, _end, part) =>
    take({ text: part, origin: originAt(start), verbatim: false }),
  );
}
