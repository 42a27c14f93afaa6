// Puts together what the configurations of one file have found.
import type { Diagnostic, FileReport } from './report';

const keyOf = ({ rule, severity, line, column, message }: Diagnostic): string =>
  `${rule} ${severity} ${line}:${column} ${message}`;

/** Leaves each finding only in the first report that has it, with the names of all the configurations that do. */
export function shownOnce(reports: readonly FileReport[]): FileReport[] {
  const holders = new Map<string, string[]>();
  return reports.map((report) => {
    const { configuration } = report;
    if (configuration === undefined) return report;
    const diagnostics = report.diagnostics.flatMap((diagnostic) => {
      const earlier = holders.get(keyOf(diagnostic));
      if (earlier) {
        if (!earlier.includes(configuration)) earlier.push(configuration);
        return [];
      }
      const configurations = [configuration];
      holders.set(keyOf(diagnostic), configurations);
      return { ...diagnostic, configurations };
    });
    return { ...report, diagnostics };
  });
}

/** A finding's message, with the configurations in which it holds. */
export const messageOf = ({ message, configurations }: Diagnostic): string =>
  configurations ? `${message} (in ${configurations.join(', ')})` : message;
