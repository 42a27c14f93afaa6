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

/** The findings that the baseline does not hold, and what else there is to say of it. */
export function newFindings(
  report: FileReport,
  named: NamedBaseline | undefined,
  text: Text,
): { findings: FileReport['diagnostics']; notes: Diagnostic[] } {
  if (!named) return { findings: report.diagnostics, notes: [] };
  if ('fault' in named) {
    const message = `${named.fault} Every finding is shown.`;
    const note = { source: 'asm64', severity: DiagnosticSeverity.Warning, message, range: Range.create(0, 0, 0, 0) };
    return { findings: report.diagnostics, notes: [note] };
  }
  const entries = named.baseline.get(nameInBaseline(named.path, report.path));
  const { diagnostics, baseline } = applyBaseline(report, entries, text);
  const notes = baseline!.undecided.map(({ line, message }) => ({
    source: 'asm64',
    code: NO_LONGER_DECIDED,
    severity: DiagnosticSeverity.Error,
    message,
    range: Range.create(line - 1, 0, line - 1, text.file.lineText(line - 1).length),
  }));
  return { findings: diagnostics, notes };
}
