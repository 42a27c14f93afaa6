import type { Symbols } from './symbols';

/** Lines, from zero. The first stays in view. */
export interface Fold {
  readonly first: number;
  readonly last: number;
  readonly kind?: 'comment' | 'region';
}

const REGION = /^(?:;+|#|\/\/)\s*#?(end)?region\b/i;

/** The stretches that fold. A block leaves the line that closes it in view. */
export function foldsOf({ file, index: { blocks, entries, comments } }: Symbols): Fold[] {
  const lineOf = (offset: number): number => file.position(offset).line;
  const folds = new Map<number, Fold>();
  const add = (fold: Fold): void => {
    if (fold.last > fold.first && !folds.has(fold.first)) folds.set(fold.first, fold);
  };
  for (const { start, end } of blocks) add({ first: lineOf(start), last: lineOf(end) - 1 });
  const opened = new Set(blocks.map(({ start }) => start));
  for (const { kind, extent } of entries)
    if (
      (kind === 'function' || kind === 'data' || kind === 'macro' || kind === 'constant') &&
      !opened.has(extent.start)
    )
      add({ first: lineOf(extent.start), last: lineOf(extent.end) });

  const regions: number[] = [];
  let run: Fold | undefined;
  for (const { start, end } of comments) {
    const { line, column } = file.position(start);
    if (file.text.slice(start - column, start).trim()) continue;
    const region = REGION.exec(file.text.slice(start, end));
    if (region && !region[1]) regions.push(line);
    else if (region) add({ first: regions.pop() ?? line, last: line, kind: 'region' });
    else if (run?.last === line - 1) run = { ...run, last: lineOf(end) };
    else {
      if (run) add(run);
      run = { first: line, last: lineOf(end), kind: 'comment' };
    }
  }
  if (run) add(run);
  return [...folds.values()].sort((a, b) => a.first - b.first);
}
