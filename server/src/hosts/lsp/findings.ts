import type { Diagnostic } from 'vscode-languageserver';
import { shownOnce } from '../../core/analysis/configurations';
import { type FileReport, toReport } from '../../core/analysis/report';
import { assumedSystem, notingAssumption } from '../../editor/features/assumption';
import { baselineFaults, newFindings } from './baselines';
import { notChecked, toDiagnostics } from './diagnostics';
import type { Reading } from './reading';

/** For each configuration that has an analysis, its report with only the findings that the editor shows. */
export function shownReports(reading: Reading): FileReport[] {
  const { file, baseline } = reading;
  return reading.all().flatMap(({ analysis, unassumed }) => {
    if (!analysis) return [];
    const report = toReport(analysis, file);
    const { findings, undecided } = newFindings(report, baseline, { file, inactive: analysis.program.inactive });
    const system = assumedSystem(analysis);
    const found = system && unassumed ? notingAssumption(findings, system, unassumed, file) : findings;
    return { ...report, diagnostics: [...found.filter(({ actionable }) => actionable !== false), ...undecided] };
  });
}

/** Each finding of the reports once, and what kept the file from being checked in full. */
export function diagnosticsOf(
  reading: Reading,
  reports: readonly FileReport[],
  uriOf: (path: string) => string,
): Diagnostic[] {
  const findings = shownOnce(reports).flatMap(({ diagnostics }) => diagnostics);
  return [
    ...toDiagnostics(findings, uriOf),
    ...reading.all().flatMap(({ failure, configuration }) => (failure ? notChecked(failure, configuration) : [])),
    ...(reports.length ? baselineFaults(reading.baseline) : []),
  ];
}
