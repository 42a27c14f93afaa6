// A file's entries against all the configurations in which it was checked.
import { findingKey, withNames } from '../../analysis/configurations';
import type { FileReport } from '../../analysis/report';
import { append } from '../../source/collections';
import { compare, type Comparison, NO_ENTRIES, type Text } from './compare';
import { entriesOf, type Entry, type FileEntries, stableName } from './entries';
import { entriesIn, holdersOf, joinEntries } from './sharing';

/** A file in one configuration. */
export interface Checked {
  readonly report: FileReport;
  readonly text?: Text | undefined;
}

/** What a baseline gets for a file. `skipped` are its configurations that were not checked, which keep their `old` entries. */
export function entriesFor(
  checked: readonly Checked[],
  skipped: readonly string[],
  old: FileEntries | undefined,
): FileEntries {
  const parts = new Map<string, FileEntries>();
  for (const name of skipped)
    if (old && (old.configurations?.includes(name) ?? true)) parts.set(name, entriesIn(old, name));
  for (const { report, text } of checked) {
    const entries = entriesOf(report, text?.file);
    if (report.configuration === undefined) return entries;
    parts.set(report.configuration, entries);
  }
  return parts.size ? joinEntries(parts) : NO_ENTRIES;
}

/** A function whose entry names no configuration may have been any one's, so it is enough that one still decides it. */
function stillDecided(entries: FileEntries, comparisons: readonly Comparison[]): Set<string> {
  const lost = comparisons.map(({ undecided }) => new Set(undecided.map(({ name }) => stableName(name))));
  const isKept = (entry: FileEntries['functions'][number]): boolean =>
    comparisons.some(({ unused }, index) => !unused.has(entry) && !lost[index]!.has(entry.function));
  return new Set(entries.functions.flatMap((each) => (!holdersOf(each, entries) && isKept(each) ? each.function : [])));
}

/** For each report, the stale entries that no earlier one has. */
function staleCounts(
  entries: FileEntries,
  names: readonly (string | undefined)[],
  comparisons: readonly Comparison[],
  skipped: readonly string[],
): number[] {
  const isGone = (name: string): boolean => !names.includes(name) && !skipped.includes(name);
  function staleAt(entry: Entry): number {
    const holders = holdersOf(entry, entries);
    if (!holders) return !skipped.length && comparisons.every(({ unused }) => unused.has(entry)) ? 0 : -1;
    return holders.some(isGone) ? 0 : comparisons.findIndex(({ unused }) => unused.has(entry));
  }
  const places = [...entries.findings, ...entries.functions].map(staleAt);
  return names.map((_, index) => places.filter((place) => place === index).length);
}

/** The reports without the findings that the file's entries hold, and with how else they differ. What several share is counted only under the first. */
export function applyToAll(
  checked: readonly Checked[],
  skipped: readonly string[],
  entries: FileEntries = NO_ENTRIES,
): FileReport[] {
  const names = checked.map(({ report }) => report.configuration);
  const comparisons = checked.map(({ report, text }) =>
    compare(report, entriesIn(entries, report.configuration), text),
  );
  const stale = staleCounts(entries, names, comparisons, skipped);
  const excused = stillDecided(entries, comparisons);
  const losers = new Map<string, (string | undefined)[]>();
  comparisons.forEach(({ undecided }, index) =>
    undecided.forEach(({ message }) => append(losers, message, names[index])),
  );
  const counted = new Set<string>();
  return checked.map(({ report }, index) => {
    const { known, undecided } = comparisons[index]!;
    const keys = [...known].map(findingKey).filter((key) => !counted.has(key));
    for (const key of keys) counted.add(key);
    return {
      ...report,
      diagnostics: report.diagnostics.filter((each) => !known.has(each)),
      baseline: {
        known: keys.length,
        stale: stale[index]!,
        undecided: undecided
          .filter(({ name, message }) => !excused.has(stableName(name)) && losers.get(message)![0] === names[index])
          .map((each) => ({ ...each, message: withNames(each.message, losers.get(each.message)!) })),
      },
    };
  });
}
