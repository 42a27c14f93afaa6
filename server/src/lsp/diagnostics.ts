import { type Diagnostic, DiagnosticSeverity, Range } from 'vscode-languageserver';
import type { FileReport, Span } from '../analysis/report';

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
};

function rangeOf({ line, column, endLine, endColumn }: Span): Range {
  return Range.create(line - 1, column - 1, endLine - 1, endColumn - 1);
}

export function toDiagnostics(uri: string, { diagnostics }: FileReport): Diagnostic[] {
  return diagnostics.map((diagnostic) => ({
    source: 'asm64',
    code: diagnostic.rule,
    severity: SEVERITIES[diagnostic.severity],
    message: diagnostic.message,
    range: rangeOf(diagnostic),
    relatedInformation: diagnostic.related.map((other) => ({
      message: other.message,
      location: { uri, range: rangeOf(other) },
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
