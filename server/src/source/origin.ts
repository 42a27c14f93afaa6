import type { SourceFile } from './text';

/** Where something was written, and how the assembler came to read it. */
export interface Origin {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
  readonly via: Expansion | undefined;
}

/** One link of the chain from a line in a macro or an include back to the checked file. */
export interface Expansion {
  readonly kind: 'macro' | 'include';
  readonly name: string;
  /** The macro call or the include directive. */
  readonly at: Origin;
}

/** The place in the checked file that produced `origin`. */
export function outermost(origin: Origin): Origin {
  let current = origin;
  while (current.via) current = current.via.at;
  return current;
}

/** The one-based line of the checked file that produced `origin`. */
export function lineOf(origin: Origin): number {
  const { file, start } = outermost(origin);
  return file.position(start).line + 1;
}
