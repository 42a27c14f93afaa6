import type { Diagnostic } from 'vscode-languageserver';
import { shownOnce } from '../../core/analysis/configurations';
import { type FileReport, toReport } from '../../core/analysis/report';
import { assumedSystem, notingAssumption } from '../../editor/features/assumption';
import { baselineNotes, withoutKnown } from './baselines';
import { notChecked, toDiagnostics } from './diagnostics';
import type { Reading } from './reading';

/** For each configuration that has an analysis, its report with only the findings that the editor shows. */
export function shownReports(reading: Reading): FileReport[] {
  const { file, baseline } = reading;
  const results = reading.all().flatMap(({ analysis, unassumed }) => (analysis ? { analysis, unassumed } : []));
  const checked = results.map(({ analysis }) => ({
    report: toReport(analysis, file),
    text: { file, inactive: analysis.program.inactive },
  }));
  return withoutKnown(checked, baseline, file).map((report, index) => {
    const { analysis, unassumed } = results[index]!;
    const system = assumedSystem(analysis);
    const shown = report.diagnostics.filter(({ actionable }) => actionable !== false);
    return { ...report, diagnostics: system && unassumed ? notingAssumption(shown, system, unassumed, file) : shown };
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
    ...baselineNotes(reports, reading.baseline, reading.file),
  ];
}
