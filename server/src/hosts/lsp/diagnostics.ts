import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, Range } from 'vscode-languageserver';
import { type FileReport, type Span, spanOf } from '../../core/analysis/report';
import type { Program } from '../../core/program/program';
import type { Config } from '../../core/project/config';
import type { SourceFile } from '../../core/source/text';

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
};

/** The pages are installed beside the bundle's folder, so they need no network and match the version. */
const PAGES = pathToFileURL(join(__dirname, '..', 'docs', 'rules')).href;
export const pageOf = (rule: string): { href: string } => ({ href: `${PAGES}/${rule}.md` });

function rangeOf({ line, column, endLine, endColumn }: Span): Range {
  return Range.create(line - 1, column - 1, endLine - 1, endColumn - 1);
}

export function toDiagnostics(diagnostics: FileReport['diagnostics'], uriOf: (path: string) => string): Diagnostic[] {
  return diagnostics
    .filter(({ actionable }) => actionable !== false)
    .map((diagnostic) => ({
      source: 'asm64',
      code: diagnostic.rule,
      codeDescription: pageOf(diagnostic.rule),
      severity: SEVERITIES[diagnostic.severity],
      message: diagnostic.message,
      range: rangeOf(diagnostic),
      relatedInformation: diagnostic.related.map((other) => ({
        message: other.message,
        location: { uri: uriOf(other.path), range: rangeOf(other) },
      })),
    }));
}

/** Says why a whole document was not checked. */
export function notChecked(reason: string): Diagnostic {
  return {
    source: 'asm64',
    severity: DiagnosticSeverity.Information,
    message: `This file is unchecked: ${reason}`,
    range: Range.create(0, 0, 0, 0),
  };
}

/** The whole lines of `file` that conditionals leave out. Editors dim a hint with this tag, and list it nowhere. */
export function inactiveBranches({ inactive }: Program, file: SourceFile): Diagnostic[] {
  return inactive
    .filter((range) => range.file.path === file.path)
    .map(spanOf)
    .filter(({ line, endLine }) => endLine > line + 1)
    .map(({ line, endLine }) => ({
      source: 'asm64',
      severity: DiagnosticSeverity.Hint,
      tags: [DiagnosticTag.Unnecessary],
      message: 'This branch is not assembled with the current target and definitions.',
      range: Range.create(line, 0, endLine - 2, file.lineText(endLine - 2).length),
    }));
}

export function configFaults({ faults }: Config): Diagnostic[] {
  return faults.map(({ origin, message }) => ({
    source: 'asm64',
    code: 'configuration',
    codeDescription: pageOf('configuration'),
    severity: DiagnosticSeverity.Error,
    message,
    range: rangeOf(spanOf(origin)),
  }));
}
