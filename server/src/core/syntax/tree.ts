// The one reading of a file's text. The checker, navigation, the formatter and the fixes all start from it.
import type { Dialect } from '../program/program';
import { checkCancelled } from '../source/cancellation';
import { memo } from '../source/memo';
import { Origin, type Expansion } from '../source/origin';
import type { Span } from '../source/spans';
import type { SourceFile } from '../source/text';
import { splitGas } from './gas-statements';
import type { Token } from './lexer';
import { type Lookalike, mayHaveLookalikes, withoutLookalikes } from './lookalikes';
import { splitMasm } from './masm-statements';
import { splitNasm } from './nasm-statements';
import type { Parts, Splitter } from './splitter';
import { blank, detached, type Statement } from './statement';
import { writtenTokens } from './tokens';
import { lastWhere } from '../source/collections';
import type { Change } from '../source/revision';

export const SPLITTERS: Record<Dialect, Splitter> = { masm: splitMasm, nasm: splitNasm, gas: splitGas };

const RESTART_GAP = 1024;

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
  /** Some of the offsets at which a logical line starts. */
  private readonly restarts: number[] = [];
  /** By the statement's number, where its text is not the file's. */
  private readonly blanked = new Map<number, string>();
  private readonly directives = new Set<number>();
  /** The statements that were not taken from an earlier tree. */
  readonly fresh: { readonly from: number; readonly to: number };
  /** The same object in each tree that was made from this one, for a `memo` that outlasts edits. */
  readonly lineage: object;
  private tokens: (readonly Token[])[] | undefined;

  /** `lookalikes` have been replaced in `text`. With `earlier`, only the lines around its change are split. */
  constructor(
    readonly text: string,
    readonly dialect: Dialect,
    readonly lookalikes: readonly Lookalike[] = [],
    earlier?: { readonly tree: SyntaxTree; readonly change: Change },
  ) {
    this.bounds = new Int32Array(2 + (earlier ? 2 * earlier.tree.count + 256 : 2 * (text.length >> 5)));
    this.lineage = earlier?.tree.lineage ?? {};
    if (earlier) this.fresh = this.splitAround(earlier.tree, earlier.change);
    else {
      for (let start = 0; start < text.length;) start = this.split(start, text.length);
      this.fresh = { from: 0, to: this.count };
    }
  }

  private split(start: number, limit: number): number {
    checkCancelled();
    if (start >= (this.restarts[this.restarts.length - 1] ?? -RESTART_GAP) + RESTART_GAP) this.restarts.push(start);
    return SPLITTERS[this.dialect](this.text, start, this, limit);
  }

  /** A line may look ahead to the next, so this starts well above the change. It ends where a line starts as it did. */
  private splitAround(old: SyntaxTree, change: Change): SyntaxTree['fresh'] {
    const { text } = this;
    let start = old.restarts[lastWhere(old.restarts, (each) => each < change.start) - 1] ?? 0;
    this.copy(old, 0, start, 0);
    const from = this.count;
    for (let next = lastWhere(old.restarts, (each) => each <= change.end) + 1; start < text.length;) {
      while (next < old.restarts.length && old.restarts[next]! + change.growth < start) next++;
      if (old.restarts[next] === start - change.growth) break;
      start = this.split(start, start + 1);
    }
    const to = this.count;
    if (start < text.length) this.copy(old, start - change.growth, old.text.length, change.growth);
    return { from, to };
  }

  /** Takes over what starts in a stretch of another tree's text. */
  private copy(old: SyntaxTree, from: number, to: number, growth: number): void {
    const [first, end] = [old.numberAt(from - 1) + 1, old.numberAt(to - 1) + 1];
    const shift = this.count - first;
    const length = 2 * (this.count = end + shift);
    if (length >= this.bounds.length) {
      const { bounds } = this;
      (this.bounds = new Int32Array(length + 2)).set(bounds);
    }
    for (let at = 2 * first; at < 2 * end; at++) this.bounds[at + 2 * shift] = old.bounds[at]! + growth;
    for (const [number, text] of old.blanked)
      if (number >= first && number < end) this.blanked.set(number + shift, text);
    for (const number of old.directives) if (number >= first && number < end) this.directives.add(number + shift);
    for (const start of old.restarts) if (start >= from && start < to) this.restarts.push(start + growth);
    for (const comment of old.comments) {
      const { start, end: stop, isBlock } = comment;
      if (start >= from && start < to)
        this.comments.push(growth ? { start: start + growth, end: stop + growth, isBlock } : comment);
    }
  }

  /** How many statements at the start and at the end are those of a tree that `change` leads from. */
  sharedWith(old: SyntaxTree, { start, end, growth }: Change): [leading: number, trailing: number] {
    const { bounds } = this;
    const most = 2 * Math.min(this.count, old.count);
    let [leading, trailing] = [0, 0];
    while (leading < most && bounds[leading] === old.bounds[leading] && bounds[leading]! <= start) leading++;
    leading &= ~1;
    const [last, oldLast] = [2 * this.count - 1, 2 * old.count - 1];
    while (leading + trailing < most) {
      const offset = old.bounds[oldLast - trailing]!;
      if (offset < end || bounds[last - trailing] !== offset + growth) break;
      trailing++;
    }
    return [leading >> 1, trailing >> 1];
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

  /** The tokens of each statement that starts before an offset, the nearest first. None is empty. */
  *statementsBefore(offset: number): Generator<readonly Token[], undefined> {
    for (let number = this.numberAt(offset - 1); number >= 0; number--) {
      const tokens = this.tokensOf(number);
      if (tokens.length && tokens[0]!.start < offset) yield tokens;
    }
  }

  /** The same for those that have a word in them. `word` is global, and is looked for in the text, so that no others are tokenised. */
  statementsWith(word: RegExp, offset: number): (readonly Token[])[] {
    const numbers = new Set(Array.from(this.text.slice(0, offset).matchAll(word), ({ index }) => this.numberAt(index)));
    numbers.delete(-1);
    return [...numbers]
      .reverse()
      .map((number) => this.tokensOf(number))
      .filter(({ length }) => length);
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

  statementAt(number: number, file: SourceFile): Statement {
    const text = this.textOf(number);
    const origin = new Origin(file, this.bounds[2 * number]!, this.bounds[2 * number + 1]!);
    return { text: file.previous ? detached(text) : text, origin, verbatim: true };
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
          origin: new Origin(file, start, end, via),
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
  const { file: previous, change } = file.previous ?? {};
  const old = previous && treesOf(previous)[dialect];
  const tree = new SyntaxTree(
    text,
    dialect,
    [],
    old && !old.lookalikes.length ? { tree: old, change: change! } : undefined,
  );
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
