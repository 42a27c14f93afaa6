import type { Origin } from '../../source/origin';
import { checkCancelled } from '../../source/cancellation';
import type { SourceFile } from '../../source/text';
import type { Meter } from '../history/cells';
import type { History } from '../history/history';

export const MAX_DEPTH = 300;
const MAX_REPEATS = 1_000_000;
/** In characters, or in tokens for NASM and the C preprocessor. */
const MAX_LINE = 200_000;
const MAX_WORK = 10_000_000;
const MAX_ITEMS = 1_000_000;
const MAX_FILE_LINES = 2_000_000;
const MAX_FILE_LINE = 1_000_000;
/** What is left for the rest of a file after one statement has used everything up. */
const RESERVE = MAX_WORK / 50;

/** Input past a limit. It ends the outermost expansion, and reading goes on after that. */
export class Overrun {
  constructor(
    readonly message: string,
    readonly origin: Origin,
  ) {}
}

/** A file that is too large to be read at all. */
export class TooLarge {
  constructor(
    readonly message: string,
    readonly origin: Origin,
  ) {}
}

const figure = (number: number): string => number.toLocaleString('en-US');

/** It throws `TooLarge`, at `origin`. */
export function checkSize({ text, name }: SourceFile, origin: Origin): void {
  const ending = text.includes('\n') ? '\n' : '\r';
  for (
    let [start, count] = [0, 0];
    text.length - start > MAX_FILE_LINE || text.length - start + count > MAX_FILE_LINES;
    count++
  ) {
    const end = text.indexOf(ending, start) + 1 || text.length + 1;
    if (end - start > MAX_FILE_LINE)
      throw new TooLarge(`${name} has a line of over ${figure(MAX_FILE_LINE)} characters.`, origin);
    if (count >= MAX_FILE_LINES) throw new TooLarge(`${name} has over ${figure(MAX_FILE_LINES)} lines.`, origin);
    start = end;
  }
}

/** Keeps recursion, repeats and definitions that double from running away. */
export class Limits {
  /** How many macros, repeats and includes are being expanded. */
  depth = 0;
  /** What is left. */
  private readonly work: Meter = { count: MAX_WORK };
  private readonly items: Meter = { count: MAX_ITEMS };
  private refills = 0;

  constructor(private readonly history: History | undefined) {
    history?.meter(this.work);
    history?.meter(this.items);
    history?.watch(this, ['work', 'items']);
  }

  /** Expands `what` at `origin`, one level deeper. */
  nest<T>(what: string, origin: Origin, expand: () => T): T {
    if (this.depth >= MAX_DEPTH)
      throw new Overrun(`\`${what}\` is nested over ${MAX_DEPTH} deep. Does it expand itself with no end?`, origin);
    this.spend(1, origin);
    this.depth++;
    try {
      return expand();
    } finally {
      this.depth--;
    }
  }

  /** Counts lines, and substitutions within lines. */
  spend(steps: number, origin: Origin): void {
    checkCancelled();
    if ((this.work.count -= steps) >= 0 && this.items.count >= 0) return;
    this.history?.spoil();
    const what =
      this.work.count < 0 ? `takes over ${figure(MAX_WORK)} steps` : `writes over ${figure(MAX_ITEMS)} statements`;
    this.work.count = RESERVE >> this.refills;
    this.items.count = (RESERVE / 10) >> this.refills;
    this.refills = Math.min(this.refills + 1, 10);
    throw new Overrun(`expanding this ${what}. Does a repeat or a macro have no end?`, origin);
  }

  /** Counts a statement, with the values that it holds. */
  wrote(values = 0): void {
    checkCancelled(1 + values);
    if (this.depth) this.items.count--;
  }

  checkRepeats(count: number, origin: Origin): void {
    if (count > MAX_REPEATS) throw new Overrun(`this repeats over ${figure(MAX_REPEATS)} times.`, origin);
  }

  checkLength(length: number, origin: Origin): void {
    if (length > MAX_LINE) throw new Overrun(`this line expands to a length over ${figure(MAX_LINE)}.`, origin);
    if (length > 64) this.spend(length >> 6, origin);
  }
}
