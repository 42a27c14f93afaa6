// The one reading of a file's text. The checker, navigation, the formatter and the fixes all start from it.
import type { Dialect } from '../program/program';
import { checkCancelled } from '../source/cancellation';
import { memo } from '../source/memo';
import type { Expansion } from '../source/origin';
import type { Span } from '../source/spans';
import type { SourceFile } from '../source/text';
import { splitGas } from './gas-statements';
import type { Token } from './lexer';
import { type Lookalike, mayHaveLookalikes, withoutLookalikes } from './lookalikes';
import { splitMasm } from './masm-statements';
import { splitNasm } from './nasm-statements';
import type { Parts, Splitter } from './splitter';
import { blank, type Statement } from './statement';
import { writtenTokens } from './tokens';

export const SPLITTERS: Record<Dialect, Splitter> = { masm: splitMasm, nasm: splitNasm, gas: splitGas };

export interface Comment extends Span {
  /** It has a mark of its own at its end. */
  readonly isBlock: boolean;
}

/**
 * A text as statements and comments, as it is written: with its macro bodies and every branch of its conditionals. All else is white
 * space, a line's continuation or GAS's `;`, so nothing is lost. Statements are kept as offsets, and their tokens made when asked for.
 */
export class SyntaxTree implements Parts {
  readonly comments: Comment[] = [];
  /** The start and the end of each statement. */
  private bounds: Int32Array;
  private count = 0;
  /** By the statement's number, where its text is not the file's. */
  private readonly blanked = new Map<number, string>();
  private readonly directives = new Set<number>();
  private tokens: (readonly Token[])[] | undefined;

  /** `lookalikes` have been replaced in `text`. */
  constructor(
    readonly text: string,
    readonly dialect: Dialect,
    readonly lookalikes: readonly Lookalike[] = [],
  ) {
    this.bounds = new Int32Array(2 + 2 * (text.length >> 5));
    const split = SPLITTERS[dialect];
    for (let start = 0; start < text.length; start = split(text, start, this, text.length)) checkCancelled();
  }

  get length(): number {
    return this.count;
  }

  /** The tokens of each statement, with their offsets in the whole text. None is empty. */
  get statements(): readonly (readonly Token[])[] {
    return (this.tokens ??= Array.from({ length: this.length }, (_, number) => this.tokensOf(number)).filter(
      ({ length }) => length,
    ));
  }

  spanOf(number: number): Span {
    return { start: this.bounds[2 * number]!, end: this.bounds[2 * number + 1]! };
  }

  textOf(number: number): string {
    return (
      (this.blanked.size > 0 && this.blanked.get(number)) ||
      this.text.slice(this.bounds[2 * number], this.bounds[2 * number + 1])
    );
  }

  tokensOf(number: number): Token[] {
    checkCancelled();
    return writtenTokens(this.textOf(number), this.bounds[2 * number]!, this.dialect);
  }

  /** The number of the last statement that starts at or before an offset, or -1. */
  numberAt(offset: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.bounds[2 * middle]! <= offset) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** Whether a statement is a line of the C preprocessor. */
  isDirective(number: number): boolean {
    return this.directives.size > 0 && this.directives.has(number);
  }

  /** Hands each statement to the assembler. */
  forEach(file: SourceFile, via: Expansion | undefined, take: (statement: Statement) => void): void {
    const { bounds, count, text } = this;
    const isPlain = !this.blanked.size;
    for (let number = 0; number < count; number++) {
      if (!(number & 63)) checkCancelled(64);
      const start = bounds[2 * number]!;
      const end = bounds[2 * number + 1]!;
      if (isPlain || !this.isDirective(number))
        take({
          text: isPlain ? text.slice(start, end) : this.textOf(number),
          origin: { file, start, end, via },
          verbatim: true,
        });
    }
  }

  statement(start: number, end: number, text?: string): void {
    if (text !== undefined) this.blanked.set(this.length, text);
    const at = 2 * this.count++;
    if (at === this.bounds.length) {
      const { bounds } = this;
      (this.bounds = new Int32Array(2 * at)).set(bounds);
    }
    this.bounds[at] = start;
    this.bounds[at + 1] = end;
  }

  directive(start: number, end: number, text: string): void {
    this.directives.add(this.length);
    this.statement(start, end, text);
  }

  comment(start: number, end: number, isBlock: boolean): void {
    this.comments.push({ start, end, isBlock });
  }
}

const isSuspect = memo(({ text }: SourceFile) => mayHaveLookalikes(text));

function parse(file: SourceFile, dialect: Dialect): SyntaxTree {
  const { text } = file;
  const tree = new SyntaxTree(text, dialect);
  const { mended, found } = isSuspect(file) ? withoutLookalikes(tree) : { mended: text, found: [] };
  return found.length ? new SyntaxTree(mended, dialect, found) : tree;
}

const treesOf = memo<SourceFile, Partial<Record<Dialect, SyntaxTree>>>(() => ({}));

export const treeOf = (file: SourceFile, dialect: Dialect): SyntaxTree =>
  (treesOf(file)[dialect] ??= parse(file, dialect));

/** The file's text as its statements are read. It makes no tree for a file that is plain. */
export const readableText = (file: SourceFile, dialect: Dialect): string =>
  isSuspect(file) ? treeOf(file, dialect).text : file.text;

export const lookalikesIn = (file: SourceFile, dialect: Dialect): readonly Lookalike[] =>
  isSuspect(file) ? treeOf(file, dialect).lookalikes : [];

const withoutComments = memo(({ text, comments }: SyntaxTree): string => {
  let done = 0;
  const pieces = comments.map(
    ({ start, end }) => text.slice(done, start) + text.slice(start, (done = end)).replace(/[^\r\n]+/g, blank),
  );
  return pieces.join('') + text.slice(done);
});

/** The text with spaces for its comments, so that offsets hold. */
export const uncommented = (file: SourceFile, dialect: Dialect): string => withoutComments(treeOf(file, dialect));
