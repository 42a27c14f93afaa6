import { Origin } from '../source/origin';
import { checkCancelled } from '../source/cancellation';
import type { SourceFile } from '../source/text';

/** One statement or logical line, with no comment and no white space at its ends. */
export interface Statement {
  readonly text: string;
  readonly origin: Origin;
  /** Offsets in `text` are offsets from the origin's start. It is false once anything has been substituted. */
  readonly verbatim: boolean;
}

/** Where a part of a statement was written, as nearly as can be told. */
export function originWithin({ text, origin, verbatim }: Statement, start: number, end = text.length): Origin {
  if (!verbatim || (start === 0 && end === text.length)) return origin;
  return new Origin(origin.file, origin.start + start, origin.start + end, origin.via);
}

/** The statement that `raw` holds, if any. `raw` starts at `start` in the file and has each character in its place. */
export function statementAt(file: SourceFile, start: number, raw: string, via: Origin['via']): Statement | undefined {
  checkCancelled();
  const text = raw.trim();
  if (!text) return undefined;
  const from = start + raw.length - raw.trimStart().length;
  return {
    text: file.previous ? detached(text) : text,
    origin: new Origin(file, from, from + text.length, via),
    verbatim: true,
  };
}

/** As much white space as `text` is long, to put in place of a comment or a line break. */
export function blank(text: string): string {
  return ' '.repeat(text.length);
}

/** A slice of a file's text keeps the whole text alive. This copy does not. */
export const detached = (text: string): string => ` ${text}`.slice(1);
