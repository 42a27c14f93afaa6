import { type Origin, written } from '../source/origin';
import type { SourceFile } from '../source/text';

/** Offsets are in the text before any edit. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A fix cannot be made. The message says what is in the way. */
export class Refusal {
  constructor(readonly message: string) {}
}

/** What `make` gives, or the `Refusal` that it throws. */
export function attempt<T>(make: () => T): T | Refusal {
  try {
    return make();
  } catch (thrown) {
    if (thrown instanceof Refusal) return thrown;
    throw thrown;
  }
}

/** In order, with insertions at one place in the order given, and those that touch joined. */
export function normalised(edits: readonly Edit[]): Edit[] {
  const result: Edit[] = [];
  for (const edit of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    const last = result.at(-1);
    if (last && edit.start <= last.end)
      result[result.length - 1] = { start: last.start, end: Math.max(last.end, edit.end), text: last.text + edit.text };
    else result.push(edit);
  }
  return result;
}

export function applied(text: string, edits: readonly Edit[]): string {
  let done = 0;
  const pieces = normalised(edits).map((edit) => text.slice(done, edit.start) + ((done = edit.end), edit.text));
  return pieces.join('') + text.slice(done);
}

/** One edit that turns `before` into `after`. */
export function difference(before: string, after: string): Edit {
  let start = 0;
  while (start < before.length && before[start] === after[start]) start++;
  start = before.slice(0, start).lastIndexOf('\n') + 1;
  let tail = 0;
  while (tail < Math.min(before.length, after.length) - start && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  if (before.at(-tail) === '\n' && before.at(-tail - 1) === '\r') tail--;
  return { start, end: before.length - tail, text: after.slice(start, after.length - tail) };
}

/** Gathers edits to one file, in the manner of the lines around them. */
export class Editor {
  readonly edits: Edit[] = [];
  readonly lineEnd: string;

  constructor(
    readonly file: SourceFile,
    private readonly isGas: boolean,
  ) {
    this.lineEnd = /\r\n|\r|\n/.exec(file.text)?.[0] ?? '\n';
  }

  /** The line of this file that stands for `origin`, which may be the call of a macro. */
  place(origin: Origin): Origin {
    const place = written(origin);
    if (place.file.path !== this.file.path) throw new Refusal(`part of it is written in ${place.file.name}.`);
    return place;
  }

  textOf(origin: Origin): string {
    const { start, end } = this.place(origin);
    return this.file.text.slice(start, end);
  }

  indentOf(origin: Origin): string {
    const { start } = this.place(origin);
    const before = this.file.text.slice(this.lineStart(start), start);
    return before.trim() ? (/^\S+(\t+)/.exec(before)?.[1] ?? '    ') : before;
  }

  /** Writes `text` in the letter case of the statement at `origin`. */
  cased(text: string, origin: Origin): string {
    const word = /[a-z]+/i.exec(this.textOf(origin))?.[0] ?? '';
    return !this.isGas && !origin.via && word.length > 1 && word === word.toUpperCase() ? text.toUpperCase() : text;
  }

  /** Adds lines after the statement at `origin`, and after its comment. */
  after(origin: Origin, lines: readonly string[]): void {
    if (!lines.length) return;
    const { end } = this.place(origin);
    if (this.sharesLine(origin)) this.insert(end, lines.map((line) => `; ${line.trim()}`).join(''));
    else this.insert(this.lineStop(end), lines.map((line) => this.lineEnd + line).join(''));
  }

  /** Adds lines before the statement at `origin`, and after any label on its line. */
  before(origin: Origin, lines: readonly string[]): void {
    if (!lines.length) return;
    const { start } = this.place(origin);
    const from = this.lineStart(start);
    const text = lines.map((line) => line + this.lineEnd).join('');
    if (this.file.text.slice(from, start).trim()) this.insert(start, this.lineEnd + text + this.indentOf(origin));
    else this.insert(from, text);
  }

  replace(origin: Origin, text: string): void {
    const { start, end } = this.own(origin);
    this.change({ start, end, text });
  }

  /** Takes out a statement, and its line if nothing else is on it. */
  remove(origin: Origin, withComment = false): void {
    const { start, end } = this.own(origin);
    const { text } = this.file;
    const [from, stop] = [this.lineStart(start), this.lineStop(end)];
    const isAlone = !text.slice(from, start).trim() && (withComment || !text.slice(end, stop).trim());
    if (!isAlone) this.change({ start, end: withComment ? stop : end, text: '' });
    else this.change({ start: Math.max(0, from - this.lineEnd.length), end: stop, text: '' });
  }

  /** Changes text that is there, on one line. */
  change(edit: Edit): void {
    this.edits.push(edit);
  }

  private insert(at: number, text: string): void {
    this.edits.push({ start: at, end: at, text });
  }

  /** Another statement, or a comment that goes on below, follows the one at `origin` on its line. */
  protected sharesLine(origin: Origin): boolean {
    const { end } = this.place(origin);
    return this.isGas && /^\s*(?:;\s*[^\s#]|\/\*(?!.*\*\/\s*$))/.test(this.file.text.slice(end, this.lineStop(end)));
  }

  protected own(origin: Origin): Origin {
    if (origin.via?.kind === 'macro')
      throw new Refusal(`the line to change is in the macro \`${origin.via.name}\`, which other functions may use.`);
    return this.place(origin);
  }

  protected lineStart(offset: number): number {
    return offset - this.file.position(offset).column;
  }

  protected lineStop(offset: number): number {
    return this.lineStart(offset) + this.file.lineText(this.file.position(offset).line).length;
  }
}
