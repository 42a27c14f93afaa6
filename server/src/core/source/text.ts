import { lastWhere } from './collections';
import { type Change, changeBetween, Revision } from './revision';

/** A zero-based place in a file. Columns count UTF-16 code units, as editors do. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

/** CP/M and DOS editors filled the last block of a file after its Ctrl-Z. */
const MAX_PADDING = 512;

/** The last part of a path of any system. */
export const fileName = (path: string): string =>
  path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);

/** The decoded text of one file. */
export class SourceFile {
  private starts: Uint32Array | undefined;

  readonly text: string;
  readonly revision: Revision = new Revision(this);
  /** What it was before its last edit. */
  previous: { readonly file: SourceFile; readonly change: Change } | undefined = undefined;

  constructor(
    readonly path: string,
    text: string,
  ) {
    // DOS ended a file with Ctrl-Z, and assemblers still stop there.
    const end = text.indexOf('\x1a');
    const whole = end >= 0 && text.length - end < MAX_PADDING ? text.slice(0, end) : text;
    this.text = whole[0] === '\ufeff' ? ` ${whole.slice(1)}` : whole;
  }

  get name(): string {
    return fileName(this.path);
  }

  /** The file after an edit. Every `Origin` in this one moves there. */
  edited(text: string): SourceFile {
    const next = new SourceFile(this.path, text);
    const change = changeBetween(this.text, next.text);
    Object.assign(this.revision, { file: undefined, next: next.revision, change });
    next.previous = { file: this, change };
    this.previous = undefined;
    return next;
  }

  /** How a message refers to a place. */
  placeName(offset: number): string {
    return `line ${this.position(offset).line + 1}`;
  }

  position(offset: number): Position {
    const starts = this.lineStarts();
    const line = Math.max(
      0,
      lastWhere(starts, (start) => start <= offset),
    );
    return { line, column: offset - starts[line]! };
  }

  /** A column past the end of its line stands for that end. */
  offset(line: number, column: number): number {
    return (this.lineStarts()[line] ?? this.text.length) + Math.min(column, this.lineText(line).length);
  }

  /** The text of a line, without its line end. */
  lineText(line: number): string {
    const starts = this.lineStarts();
    return this.text.slice(starts[line] ?? this.text.length, starts[line + 1]).replace(/\r?\n$|\r$/, '');
  }

  private lineStarts(): Uint32Array {
    if (this.starts) return this.starts;
    const { file, change } = this.previous ?? {};
    return (this.starts = file?.starts ? this.movedStarts(file.starts, change!) : startsIn(this.text));
  }

  /** A line break may have two characters, so the character on each side of the change is looked at too. */
  private movedStarts(old: Uint32Array, { start, end, growth }: Change): Uint32Array {
    const kept = Math.max(1, lastWhere(old, (each) => each < start) + 1);
    const moved = lastWhere(old, (each) => each <= end + 1) + 1;
    const from = old[kept - 1]!;
    const to = moved < old.length ? old[moved]! + growth : undefined;
    const middle = startsIn(this.text.slice(from, to)).subarray(1, to === undefined ? undefined : -1);
    const starts = new Uint32Array(kept + middle.length + old.length - moved);
    starts.set(old.subarray(0, kept));
    for (let index = 0; index < middle.length; index++) starts[kept + index] = from + middle[index]!;
    for (let [index, at] = [moved, kept + middle.length]; index < old.length;) starts[at++] = old[index++]! + growth;
    return starts;
  }
}

function startsIn(whole: string): Uint32Array {
  const text = whole.includes('\r') ? whole.replace(/\r(?!\n)/g, '\n') : whole;
  // The system gives memory only to the part that is written.
  const starts = new Uint32Array(text.length + 1);
  let count = 1;
  for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts[count++] = end + 1;
  return starts.slice(0, count);
}
