import { lastWhere } from './collections';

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
    const text = this.text.includes('\r') ? this.text.replace(/\r(?!\n)/g, '\n') : this.text;
    // The system gives memory only to the part that is written.
    const starts = new Uint32Array(text.length + 1);
    let count = 1;
    for (let end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) starts[count++] = end + 1;
    return (this.starts = starts.slice(0, count));
  }
}
