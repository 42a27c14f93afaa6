import type { Token } from '../../../core/syntax/lexer';

type Statements = readonly (readonly Token[])[];

const bare = (word: string): string => (word[0] === '$' ? word.slice(1) : word);

/** The words that stand after the first of a statement, anywhere in a file. */
export class Operands {
  private readonly counts = new Map<string, number>();
  private readonly answers = new Map<string, boolean>();

  constructor(statements: Statements) {
    this.count(statements, 1);
  }

  has(word: string): boolean {
    const answer = !!this.counts.get(bare(word));
    this.answers.set(bare(word), answer);
    return answer;
  }

  /** Follows an edit. Says whether every answer given so far still holds. */
  replace(removed: Statements, added: Statements): boolean {
    this.count(removed, -1);
    this.count(added, 1);
    return [...this.answers].every(([word, answer]) => answer === this.counts.has(word));
  }

  private count(statements: Statements, step: number): void {
    for (const tokens of statements)
      for (let at = 1; at < tokens.length; at++) {
        const word = bare(tokens[at]!.text);
        const count = (this.counts.get(word) ?? 0) + step;
        if (count) this.counts.set(word, count);
        else this.counts.delete(word);
      }
  }
}
