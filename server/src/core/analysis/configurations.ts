// Puts together what the configurations of one file have found.
import { append } from '../source/collections';
import type { Diagnostic, FileReport, FunctionReport } from './report';

/** It is the same for a finding in each configuration that has it. */
export const findingKey = ({ rule, severity, line, column, message }: Diagnostic): string =>
  `${rule} ${severity} ${line}:${column} ${message}`;

/** Leaves each finding only in the first report that has it, with the names of all the configurations that do. */
export function shownOnce(reports: readonly FileReport[]): FileReport[] {
  const holders = new Map<string, string[]>();
  return reports.map((report) => {
    const { configuration } = report;
    if (configuration === undefined) return report;
    const diagnostics = report.diagnostics.flatMap((diagnostic) => {
      const earlier = holders.get(findingKey(diagnostic));
      if (earlier) {
        if (!earlier.includes(configuration)) earlier.push(configuration);
        return [];
      }
      const configurations = [configuration];
      holders.set(findingKey(diagnostic), configurations);
      return { ...diagnostic, configurations };
    });
    return { ...report, diagnostics };
  });
}

/** A text, with the configurations of which it is true. A file that has none gives `undefined` for a name. */
export function withNames(text: string, configurations: readonly (string | undefined)[]): string {
  const names = new Set(configurations.filter((name) => name !== undefined));
  return names.size ? `${text} (in ${[...names].join(', ')})` : text;
}

/** A finding's message, with the configurations in which it holds. */
export const messageOf = ({ message, configurations = [] }: Diagnostic): string => withNames(message, configurations);

/** Takes the functions of each configuration, and gives each function with its forms in the others. */
export function sameFunctions<T extends { readonly name: string }>(lists: readonly (readonly T[])[]): T[][] {
  const groups = new Map<string, T[]>();
  for (const functions of lists) {
    const counts = new Map<string, number>();
    for (const each of functions) {
      // macOS puts `_` before a name, and a macro's local label is numbered by the expansions before it.
      const name = each.name.replace(/^_|(?<=\.\.@)\d+|(?<=\?\?)[\dA-F]{4}/g, '');
      counts.set(name, (counts.get(name) ?? 0) + 1);
      append(groups, `${counts.get(name)} ${name}`, each);
    }
  }
  return [...groups.values()];
}

const WORST_FIRST: readonly FunctionReport['unwind'][] = ['faulty', 'unchecked', 'absent', 'verified'];

export const worstOf = <T extends FunctionReport['unwind']>(verdicts: readonly T[]): T =>
  verdicts.reduce((worst, each) => (WORST_FIRST.indexOf(each) < WORST_FIRST.indexOf(worst) ? each : worst));

function atItsWorst(forms: readonly FunctionReport[]): FunctionReport {
  const convention = worstOf(forms.map((each) => each.convention));
  return {
    ...forms.find((each) => each.convention === convention)!,
    status: worstOf(forms.map(({ status }) => status)),
    unwind: worstOf(forms.map(({ unwind }) => unwind)),
  };
}

/** One report for a file, from those that `shownOnce` gave. It has each function once, with its worst verdicts. */
export function combined(reports: readonly FileReport[]): FileReport {
  const first = reports[0]!;
  if (reports.length === 1) return first;
  const results = reports.flatMap(({ baseline }) => baseline ?? []);
  return {
    ...first,
    configuration: undefined,
    incomplete: reports.find(({ incomplete }) => incomplete)?.incomplete,
    functions: sameFunctions(reports.map(({ functions }) => functions)).map(atItsWorst),
    diagnostics: reports
      .flatMap(({ diagnostics }) => diagnostics)
      .sort((a, b) => a.line - b.line || a.column - b.column),
    ...(first.baseline && {
      baseline: {
        known: results.reduce((total, { known }) => total + known, 0),
        stale: results.reduce((total, { stale }) => total + stale, 0),
        undecided: results.flatMap(({ undecided }) => undecided).sort((a, b) => a.line - b.line),
      },
    }),
  };
}
