import type { SourceFile } from './text';
import type { Revision } from './revision';

/** Where something was written, and how the assembler came to read it. When its file is edited, it moves with the text. */
export class Origin {
  private revision: Revision;

  constructor(
    file: SourceFile,
    private from: number,
    private to: number,
    readonly via: Expansion | undefined = undefined,
  ) {
    this.revision = file.revision;
  }

  get file(): SourceFile {
    if (this.revision.next) this.follow();
    return this.revision.file!;
  }

  get start(): number {
    if (this.revision.next) this.follow();
    return this.from;
  }

  get end(): number {
    if (this.revision.next) this.follow();
    return this.to;
  }

  /** Other text of the same file, reached in the same way. */
  spanning(start: number, end: number): Origin {
    return new Origin(this.file, start, end, this.via);
  }

  /** Makes it stand for the same statement in another place, for all that has been read through it. */
  moveTo({ file, start, end }: Origin): void {
    [this.revision, this.from, this.to] = [file.revision, start, end];
  }

  isLike(other: Origin): boolean {
    const { via } = this;
    if (this.start !== other.start || this.end !== other.end || this.file !== other.file) return false;
    return via === other.via || (!!via && via.name === other.via?.name && via.at.isLike(other.via.at));
  }

  private follow(): void {
    for (let { next, change } = this.revision; next && change; { next, change } = next) {
      const { start, end, growth } = change;
      this.revision = next;
      if (this.to <= start) continue;
      this.from = this.from >= end ? this.from + growth : Math.min(this.from, start);
      this.to = Math.max(this.from, this.to >= end ? this.to + growth : start);
    }
  }
}

/** A line's number that has gone into some text. */
export interface Quoted {
  readonly origin: Origin;
  readonly line: number;
}

let quotes: Quoted[] | undefined;

/** Has each line's number that is asked for from now on added to a list, so that its user can tell when the text is stale. */
export function quoteInto(list: Quoted[] | undefined): Quoted[] | undefined {
  const earlier = quotes;
  quotes = list;
  return earlier;
}

export const stillStands = ({ origin, line }: Quoted): boolean => origin.file.position(origin.start).line === line;

/** The one-based line in the origin's own file. */
export function ownLineOf(origin: Origin): number {
  const { line } = origin.file.position(origin.start);
  quotes?.push({ origin, line });
  return line + 1;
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
  return ownLineOf(outermost(origin));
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
  const place = written(origin);
  const { file, start, via } = place;
  if (quotes) ownLineOf(place);
  return `${file.placeName(start)}${via ? ` of ${file.name}` : ''}`;
}

/** The same text, reached in another way. */
export function through({ file, start, end }: Origin, via: Expansion | undefined): Origin {
  return new Origin(file, start, end, via);
}
