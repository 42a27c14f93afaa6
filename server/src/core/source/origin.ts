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

/** `origin`, then each call and include that led to it. */
export function chainOf(origin: Origin): Origin[] {
  const chain = [origin];
  for (let { via } = origin; via; via = via.at.via) chain.push(via.at);
  return chain;
}

/** The line that stands for `origin` outside every macro, in the checked file or in an included one. */
export function written(origin: Origin): Origin {
  let result = origin;
  for (let { via } = origin; via; via = via.at.via) if (via.kind === 'macro') result = via.at;
  return result;
}

/** `line 4`, or `line 4 of frame.inc`. */
export function lineName(origin: Origin): string {
  const { file, start, via } = written(origin);
  return `${file.placeName(start)}${via ? ` of ${file.name}` : ''}`;
}

/** The same text, reached in another way. */
export function through({ file, start, end }: Origin, via: Expansion | undefined): Origin {
  return { file, start, end, via };
}
