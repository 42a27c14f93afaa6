import type { Range } from '../formats/binary';

/** One function at an address. An address in inlined code has several, the innermost first. */
export interface SourceFrame {
  readonly function?: string | undefined;
  readonly file?: string | undefined;
  readonly line?: number | undefined;
}

/** Looks up addresses of one image in its DWARF or its PDB. */
export interface LineFinder {
  (addresses: readonly number[]): (readonly SourceFrame[])[];
  /** Where lines are known to start. Decoding misses those that follow data or a lone prefix. */
  startsIn?: (range: Range) => number[];
}

/** A symbol table has the assembler's name for a function, and debug information the readable one. */
export function betterName(symbol: string | undefined, described: string | undefined): string | undefined {
  return !symbol || /^(?:_+Z|_R|\?)/.test(symbol) ? (described ?? symbol) : symbol;
}

/**
 * Gives each name as its source spells it, or as it was. It may start a tool, so give it all the names at once.
 * `isMachO` says that they come from a Mach-O symbol table.
 */
export type Demangler = (names: readonly string[], isMachO?: boolean) => string[];

/** Mach-O puts an underscore before every name from C, C++ and Rust. */
export const withoutUnderscore = (name: string): string => name.replace(/^_(?=.)/, '');
