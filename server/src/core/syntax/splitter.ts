/** Receives the parts of a text in order. */
export interface Parts {
  /**
   * A statement lies from `start` to `end`, with no white space at its ends. `text` is given where it differs from the file's,
   * because comments or line breaks inside it are blanked. Each character keeps its place.
   */
  statement(start: number, end: number, text?: string): void;
  /** The same for a line of the C preprocessor. To GNU as alone it is a comment. */
  directive(start: number, end: number, text: string): void;
  /** A block has a mark of its own at its end. */
  comment(start: number, end: number, isBlock: boolean): void;
}

/**
 * Reads one or more logical lines from `start`, none of which starts at `limit` or after it, and returns where the next begins. It keeps no state, so a text can be split again from the
 * start of any logical line.
 */
export type Splitter = (text: string, start: number, parts: Parts, limit: number) => number;

const SPACE = 32;

/** Hands over a stretch that has nothing to blank, unless it is only white space. */
export function plainStatement(text: string, start: number, end: number, parts: Parts): void {
  let from = start;
  let to = end;
  while (from < to && text.charCodeAt(from) <= SPACE) from++;
  while (from < to && text.charCodeAt(to - 1) <= SPACE) to--;
  if (from < to) parts.statement(from, to);
}

/** The same for `blanked`, which stands for the stretch from `start`. */
export function blankedStatement(blanked: string, start: number, parts: Parts): void {
  const text = blanked.trim();
  const from = start + blanked.length - blanked.trimStart().length;
  if (text) parts.statement(from, from + text.length, text);
}
