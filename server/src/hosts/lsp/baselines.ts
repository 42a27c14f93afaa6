import { basename } from 'node:path';
import { type Diagnostic, DiagnosticSeverity, Range } from 'vscode-languageserver';
import { type FileReport, NO_LONGER_DECIDED } from '../../core/analysis/report';
import { applyBaseline, type Text } from '../../core/project/baseline/compare';
import { type Baseline, nameInBaseline } from '../../core/project/baseline/entries';
import { readBaseline } from '../../core/project/baseline/read';
import type { Files } from '../../core/source/files';

/** The baseline that `asm64.json` names, or why it cannot be used. */
export type NamedBaseline = { readonly path: string } & ({ readonly baseline: Baseline } | { readonly fault: string });

export function baselineAt(path: string, files: Files): NamedBaseline {
  const file = files.read(path);
  if (file) return { path, ...readBaseline(file) };
  return { path, fault: `The baseline ${basename(path)} cannot be read: ${files.refusal?.(path) ?? 'no such file'}.` };
}

export function baselineFaults(named: NamedBaseline | undefined): Diagnostic[] {
  if (!named || !('fault' in named)) return [];
  const message = `${named.fault} Every finding is shown.`;
  return [{ source: 'asm64', severity: DiagnosticSeverity.Warning, message, range: Range.create(0, 0, 0, 0) }];
}

/** The findings that the baseline does not hold, and one for each function that is no longer decided. */
export function newFindings(
  report: FileReport,
  named: NamedBaseline | undefined,
  text: Text,
): Record<'findings' | 'undecided', FileReport['diagnostics']> {
  if (!named || 'fault' in named) return { findings: report.diagnostics, undecided: [] };
  const entries = named.baseline.get(nameInBaseline(named.path, report.path));
  const { diagnostics, baseline } = applyBaseline(report, entries, text);
  return {
    findings: diagnostics,
    undecided: baseline!.undecided.map(({ line, message }) => ({
      rule: NO_LONGER_DECIDED,
      severity: 'error',
      message,
      line,
      column: 1,
      endLine: line,
      endColumn: text.file.lineText(line - 1).length + 1,
      related: [],
    })),
  };
}
