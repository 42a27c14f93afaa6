// The texts that a file has while it is edited.
import type { SourceFile } from './text';

/** The text from `start` to `end` was replaced by one that is `growth` longer. */
export interface Change {
  readonly start: number;
  readonly end: number;
  readonly growth: number;
}

/** One text of a file. Once it has been edited it holds only the change, so that the old text can be freed. */
export class Revision {
  next: Revision | undefined = undefined;
  change: Change | undefined = undefined;

  constructor(public file: SourceFile | undefined) {}

  /** All the changes up to `later` as one, if that was made from this. */
  changeTo(later: Revision): Change | undefined {
    let all: Change | undefined;
    for (let { next, change } = this as Revision; next && change; { next, change } = next) {
      const { start, end, growth } = change;
      all = all
        ? { start: Math.min(all.start, start), end: Math.max(all.end, end - all.growth), growth: all.growth + growth }
        : change;
      if (next === later) return all;
    }
    return undefined;
  }
}

const STRIDE = 1024;

/** The one stretch in which two texts differ. */
export function changeBetween(old: string, text: string): Change {
  const most = Math.min(old.length, text.length);
  let [start, rest] = [0, 0];
  const tail = (whole: string): string => whole.slice(whole.length - rest - STRIDE, whole.length - rest);
  while (start + STRIDE <= most && old.slice(start, start + STRIDE) === text.slice(start, start + STRIDE))
    start += STRIDE;
  while (start < most && old[start] === text[start]) start++;
  while (start + rest + STRIDE <= most && tail(old) === tail(text)) rest += STRIDE;
  while (start + rest < most && old[old.length - rest - 1] === text[text.length - rest - 1]) rest++;
  return { start, end: old.length - rest, growth: text.length - old.length };
}
