/** One edit of a document. Its lines count from 0, in the text before the event that it is part of. */
export interface Change {
  readonly firstLine: number;
  readonly lastLine: number;
  /** It takes some text away. */
  readonly isReplacement: boolean;
  readonly text: string;
}

interface State {
  /** The line's indentation when it was last seen. */
  readonly indent: string;
  readonly isIndentedByHand: boolean;
}

const ENTER = /^\r?\n[ \t]*$/;

export const indentOf = (text: string): string => /^[ \t]*/.exec(text)![0];

/**
 * Follows the lines that the user has begun: with Enter, or by typing on a blank line. A line that was there before, was
 * pasted, or has been moved sideways since it had text is not among them.
 */
export class TypedLines {
  private states = new Map<number, State>();

  /** `textOf` gives a line of the document as it is now. */
  constructor(private readonly textOf: (line: number) => string) {}

  list(): { line: number; isIndentedByHand: boolean }[] {
    return [...this.states].map(([line, { isIndentedByHand }]) => ({ line, isIndentedByHand }));
  }

  begin(line: number, isIndentedByHand = false): void {
    this.states.set(line, { indent: indentOf(this.textOf(line)), isIndentedByHand });
  }

  forget(isForgotten: (line: number) => boolean): void {
    for (const line of this.states.keys()) if (isForgotten(line)) this.states.delete(line);
  }

  /** The lines were indented by asm64, and not by the user. */
  indented(): void {
    for (const [line, { isIndentedByHand }] of this.states) this.begin(line, isIndentedByHand);
  }

  edited(changes: readonly Change[]): void {
    let shift = 0;
    const touched = new Map<number, string>();
    for (const { firstLine, lastLine, isReplacement, text } of changes.toSorted(byPlace)) {
      const [first, last] = [firstLine + shift, lastLine + shift];
      const breaks = text.split('\n').length - 1;
      if (!breaks && first === last) {
        touched.set(first, text);
        continue;
      }
      const own = this.states.get(first);
      const growth = breaks - (last - first);
      shift += growth;
      this.states = new Map(
        [...this.states]
          .filter(([line]) => line < first || line > last)
          .map(([line, state]) => [line > last ? line + growth : line, state]),
      );
      if (ENTER.test(text)) this.entered(first, own);
      else if (own && !breaks && !this.textOf(first).trim()) this.begin(first);
      // A snippet has replaced its name, and VS Code has pushed all of it in, labels too.
      else if (own?.indent && isReplacement && first === last)
        for (let line = first; line <= first + breaks; line++) this.begin(line);
    }
    for (const [line, text] of touched) this.typedOn(line, text);
  }

  private entered(upper: number, own: State | undefined): void {
    const isPushedDown = !this.textOf(upper).trim() && !!this.textOf(upper + 1).trim();
    const [old, fresh] = isPushedDown ? [upper + 1, upper] : [upper, upper + 1];
    if (own) this.begin(old, own.isIndentedByHand);
    this.begin(fresh);
  }

  private typedOn(line: number, inserted: string): void {
    const text = this.textOf(line);
    const state = this.states.get(line);
    if (!state) {
      if (inserted.trim() && text.trim() === inserted.trim()) this.begin(line);
      else if (inserted && !text.trim()) this.begin(line, true);
    } else if (indentOf(text) === state.indent) return;
    else if (text.trim()) this.states.delete(line);
    else this.begin(line, true);
  }
}

function byPlace(a: Change, b: Change): number {
  return a.firstLine - b.firstLine || a.lastLine - b.lastLine;
}
