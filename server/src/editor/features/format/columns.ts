import { roundUp } from '../../../core/source/numbers';

export interface Style {
  readonly tabSize: number;
  readonly insertSpaces: boolean;
}

/** Measures and pads text as the editor shows it. */
export class Columns {
  readonly tabSize: number;
  private readonly usesTabs: boolean;

  constructor({ tabSize, insertSpaces }: Style) {
    this.tabSize = Math.min(Math.max(Math.trunc(tabSize) || 4, 1), 16);
    this.usesTabs = !insertSpaces;
  }

  width(text: string): number {
    if (!text.includes('\t')) return text.length;
    let column = 0;
    for (const character of text) column = character === '\t' ? this.stop(column + 1) : column + character.length;
    return column;
  }

  indentOf(text: string): number {
    return this.width(/^[ \t]*/.exec(text)![0]);
  }

  /** The first tab stop at or after `column`. */
  stop(column: number): number {
    return roundUp(column, this.tabSize);
  }

  /** The first column at or after `column` that padding can reach: with spaces, a multiple of `step`. */
  reachable(column: number, step = 1): number {
    return this.usesTabs ? this.stop(column) : roundUp(column, step);
  }

  /** Puts `cell` at `column`, or a space after `text` where that is too long. */
  place(text: string, column: number, cell: string): string {
    if (!cell) return text;
    const from = this.width(text);
    if (from >= column) return text ? `${text} ${cell}` : cell;
    return text + this.blank(from, column) + cell;
  }

  /** The white space that leads from one column to a later one. */
  blank(from: number, to: number): string {
    const tabs = this.usesTabs ? Math.floor(to / this.tabSize) - Math.floor(from / this.tabSize) : 0;
    return '\t'.repeat(tabs) + ' '.repeat(tabs ? to % this.tabSize : to - from);
  }
}
