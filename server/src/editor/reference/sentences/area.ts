/** A pattern for a whole mnemonic, and what makes the sentence from its groups. A group that is absent is ''. */
type Family = readonly [pattern: RegExp, compose: (...groups: string[]) => string];

/** The sentences for one part of the instruction set. Operands are named in Intel's order. */
export interface Area {
  /** By mnemonic. A key may hold several, with spaces between them. */
  readonly sentences: Readonly<Record<string, string>>;
  readonly families: readonly Family[];
}
