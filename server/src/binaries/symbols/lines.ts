/** One function at an address. An address in inlined code has several, the innermost first. */
export interface SourceFrame {
  readonly function?: string | undefined;
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

/** Looks up addresses of one image in its DWARF or its PDB. */
export type LineFinder = (addresses: readonly number[]) => (readonly SourceFrame[])[];

/** A symbol table has the assembler's name for a function, and debug information the readable one. */
export function betterName(symbol: string | undefined, described: string | undefined): string | undefined {
  return !symbol || /^(?:_+Z|_R|\?)/.test(symbol) ? (described ?? symbol) : symbol;
}
