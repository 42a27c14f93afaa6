// An entry that holds in several configurations of a file is kept once.
import type { Entry, FileEntries } from './entries';

/** The configurations for which an entry was written. There are none if the file had none then. */
export const holdersOf = (entry: Entry, file: FileEntries): readonly string[] | undefined =>
  entry.configurations ?? file.configurations;

/** The entries that apply in one configuration. Those that were written for none apply in each. */
export function entriesIn(file: FileEntries, configuration: string | undefined): FileEntries {
  const { incomplete, findings, functions } = file;
  if (configuration === undefined)
    return { incomplete: !!incomplete, findings, functions: functions.filter((each) => !each.configurations) };
  const holds = (entry: Entry): boolean => holdersOf(entry, file)?.includes(configuration) ?? true;
  return {
    incomplete: typeof incomplete === 'object' ? incomplete.includes(configuration) : incomplete,
    findings: findings.filter(holds),
    functions: functions.filter(holds),
  };
}

function shared<T extends Entry>(lists: readonly (readonly [configuration: string, entries: readonly T[]])[]): T[] {
  const found = new Map<string, { entry: T; names: string[] }>();
  for (const [name, entries] of lists) {
    // Equal entries of one configuration each excuse a finding, so they stay apart.
    const counts = new Map<string, number>();
    for (const entry of entries) {
      const text = JSON.stringify({ ...entry, configurations: undefined });
      counts.set(text, (counts.get(text) ?? 0) + 1);
      const key = `${counts.get(text)} ${text}`;
      found.set(key, { entry, names: [...(found.get(key)?.names ?? []), name] });
    }
  }
  return [...found.values()].map(({ entry, names }) => ({
    ...entry,
    configurations: names.length < lists.length ? names : undefined,
  }));
}

/** Puts together the entries of each configuration of a file. The order of the configurations does not show. */
export function joinEntries(parts: ReadonlyMap<string, FileEntries>): FileEntries {
  const configurations = [...parts.keys()].sort();
  const incomplete = configurations.filter((name) => parts.get(name)!.incomplete);
  return {
    configurations,
    incomplete: incomplete.length === configurations.length || (incomplete.length ? incomplete : undefined),
    findings: shared(configurations.map((name) => [name, parts.get(name)!.findings])),
    functions: shared(configurations.map((name) => [name, parts.get(name)!.functions])),
  };
}
