import type { Origin } from '../../source/origin';
import type { Token } from '../../syntax/lexer';

/** A part of the text, and what takes its place. */
export interface Change {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** The words of one instruction, to quote and to rewrite. Operands count in Intel's order, as in `Written`. */
export class InstructionText {
  private readonly start: number;
  private readonly end: number;

  constructor(
    private readonly all: readonly Token[],
    private readonly first: number,
    readonly mnemonic: Token,
    private readonly bounds: readonly number[],
    private readonly isReversed: boolean,
    private readonly origin: Origin,
  ) {
    this.start = all[first]!.start;
    this.end = all.at(-1)!.end;
  }

  get tokens(): readonly Token[] {
    return this.all.slice(this.first);
  }

  /** The line says this itself, with no macro between, so that a fix can replace it. */
  get isAsWritten(): boolean {
    const { file, start, end } = this.origin;
    return (
      end - start === this.end - this.start &&
      this.tokens.every((token) => file.text.startsWith(token.text, start + token.start - this.start))
    );
  }

  tokensOf(position: number): readonly Token[] {
    const at = 2 * (this.isReversed ? this.bounds.length / 2 - 1 - position : position);
    return this.all.slice(this.bounds[at], this.bounds[at + 1]);
  }

  /** Replaces a whole operand. */
  change(position: number, text: string): Change {
    const tokens = this.tokensOf(position);
    return { start: tokens[0]!.start, end: tokens.at(-1)!.end, text };
  }

  operand(position: number): string {
    const { start, end } = this.change(position, '');
    return this.whole().slice(start - this.start, end - this.start);
  }

  /** A keyword in the letter case of the mnemonic. */
  cased(word: string): string {
    const { text } = this.mnemonic;
    return text === text.toUpperCase() ? word.toUpperCase() : word;
  }

  with(changes: readonly Change[]): string {
    let text = this.whole();
    for (const { start, end, text: part } of changes.toSorted((a, b) => b.start - a.start))
      text = text.slice(0, start - this.start) + part + text.slice(end - this.start);
    return text.trim();
  }

  private whole(): string {
    const { file, start, end } = this.origin;
    if (this.isAsWritten) return file.text.slice(start, end);
    return this.tokens.reduce((text, token) => text.padEnd(token.start - this.start) + token.text, '');
  }
}
