import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { FileReport } from '../../core/analysis/report';
import { type Baseline, countEntries, type FileEntries, nameInBaseline } from '../../core/project/baseline/entries';
import { readBaseline } from '../../core/project/baseline/read';
import { baselineText } from '../../core/project/baseline/write';
import { readSource, unreadable } from '../disk/disk';
import { replaceFile } from '../disk/rewrite';
import { isUnder, type Job } from './files';
import { counted } from './output';

/** The file of `--baseline` or `--write-baseline`, as it was before the run. */
export interface BaselineFile {
  readonly path: string;
  readonly isWritten: boolean;
  readonly entries: Baseline;
}

/** Gives a text where it fails. A file that is to be written is read too, so that only a baseline is ever replaced. */
export function openBaseline(path: string, isWritten: boolean): BaselineFile | string {
  const empty = { path, isWritten, entries: new Map() };
  if (isWritten && !existsSync(path)) return empty;
  const file = readSource(path);
  if ('reason' in file) return `cannot read the baseline ${path}: ${file.reason}`;
  if (isWritten && !file.text.trim()) return empty;
  const read = readBaseline(file);
  if ('baseline' in read) return { path, isWritten, entries: read.baseline };
  return isWritten ? `${read.fault} Mend it or delete it: it is not overwritten.` : read.fault;
}

/** The files of the baseline that the run had no job for. One is gone if it was deleted, or a named folder now leaves it out. */
function unvisited(
  { path, entries }: BaselineFile,
  jobs: readonly Job[],
  paths: readonly string[],
): { name: string; entries: FileEntries; isGone: boolean }[] {
  const visited = new Set(jobs.map((job) => nameInBaseline(path, job.path)));
  return [...entries]
    .filter(([name]) => !visited.has(name))
    .map(([name, own]) => {
      const file = resolve(dirname(path), name);
      // A member of a static library is named `lib.a(f.o)`.
      const holder = existsSync(file) ? file : file.replace(/(\.(?:a|lib))\(.*\)$/i, '$1');
      return {
        name,
        entries: own,
        isGone: !existsSync(holder) || paths.some((each) => isUnder(resolve(each), holder)),
      };
    });
}

const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

export interface BaselineTotals {
  readonly known: number;
  readonly stale: number;
  readonly undecided: number;
}

export function baselineTotals(
  file: BaselineFile,
  reports: readonly FileReport[],
  jobs: readonly Job[],
  paths: readonly string[],
): BaselineTotals {
  const results = reports.flatMap(({ baseline }) => baseline ?? []);
  const gone = file.isWritten ? [] : unvisited(file, jobs, paths).filter(({ isGone }) => isGone);
  return {
    known: sum(results.map(({ known }) => known)),
    stale: sum(results.map(({ stale }) => stale)) + sum(gone.map(({ entries }) => countEntries(entries))),
    undecided: sum(results.map(({ undecided }) => new Set(undecided.map(({ name }) => name)).size)),
  };
}

export function describeTotals({ known, stale, undecided }: BaselineTotals): string {
  const parts = [
    counted(known, 'known finding'),
    ...(undecided ? [`${counted(undecided, 'function')} no longer decided`] : []),
    counted(stale, 'stale entry', 'stale entries'),
  ];
  // What is no longer decided leaves stale entries too, and writing the baseline would only hide that.
  return `Baseline: ${parts.join(', ')}.${stale && !undecided ? ' --write-baseline drops what is stale.' : ''}`;
}

/** Replaces the entries of the files that were checked, and keeps those of the others. Gives the reason where it fails. */
export function saveBaseline(
  file: BaselineFile,
  checked: Baseline,
  jobs: readonly Job[],
  paths: readonly string[],
): string | undefined {
  const kept = unvisited(file, jobs, paths).flatMap(({ name, entries, isGone }) =>
    isGone ? [] : [[name, entries] as const],
  );
  try {
    replaceFile(file.path, baselineText(new Map([...kept, ...checked])));
    return undefined;
  } catch (error) {
    return `cannot write the baseline ${file.path}: ${unreadable(file.path, error).reason}`;
  }
}
