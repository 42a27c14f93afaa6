import { basename } from 'node:path';
import { type Diagnostic, DiagnosticSeverity, Range } from 'vscode-languageserver';
import { type FileReport, NO_LONGER_DECIDED } from '../../core/analysis/report';
import { type Baseline, nameInBaseline } from '../../core/project/baseline/entries';
import { applyToAll, type Checked } from '../../core/project/baseline/file';
import { readBaseline } from '../../core/project/baseline/read';
import type { Files } from '../../core/source/files';
import type { SourceFile } from '../../core/source/text';

/** The baseline that `asm64.json` names, or why it cannot be used. */
export type NamedBaseline = { readonly path: string } & ({ readonly baseline: Baseline } | { readonly fault: string });

export function baselineAt(path: string, files: Files): NamedBaseline {
  const file = files.read(path);
  if (file) return { path, ...readBaseline(file) };
  return { path, fault: `The baseline ${basename(path)} cannot be read: ${files.refusal?.(path) ?? 'no such file'}.` };
}

/** The reports of a file, without the findings that the baseline holds. */
export function withoutKnown(
  checked: readonly Checked[],
  named: NamedBaseline | undefined,
  { path }: SourceFile,
): FileReport[] {
  if (!named || 'fault' in named) return checked.map(({ report }) => report);
  return applyToAll(checked, [], named.baseline.get(nameInBaseline(named.path, path)));
}

/** Says that the baseline cannot be used, or which of its functions are no longer decided. */
export function baselineNotes(
  reports: readonly FileReport[],
  named: NamedBaseline | undefined,
  file: SourceFile,
): Diagnostic[] {
  if (named && 'fault' in named && reports.length) {
    const message = `${named.fault} Every finding is shown.`;
    return [{ source: 'asm64', severity: DiagnosticSeverity.Warning, message, range: Range.create(0, 0, 0, 0) }];
  }
  return reports
    .flatMap(({ baseline }) => baseline?.undecided ?? [])
    .map(({ line, message }) => ({
      source: 'asm64',
      code: NO_LONGER_DECIDED,
      severity: DiagnosticSeverity.Error,
      message,
      range: Range.create(line - 1, 0, line - 1, file.lineText(line - 1).length),
    }));
}
