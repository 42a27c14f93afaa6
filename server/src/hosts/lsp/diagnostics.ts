import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag, Range } from 'vscode-languageserver';
import type { Analysis } from '../../core/analysis/analyse';
import { messageOf } from '../../core/analysis/configurations';
import { type FileReport, type Span, spanOf } from '../../core/analysis/report';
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
  return diagnostics.map((diagnostic) => ({
    source: 'asm64',
    code: diagnostic.rule,
    codeDescription: pageOf(diagnostic.rule),
    severity: SEVERITIES[diagnostic.severity],
    message: messageOf(diagnostic),
    range: rangeOf(diagnostic),
    relatedInformation: diagnostic.related.map((other) => ({
      message: other.message,
      location: { uri: uriOf(other.path), range: rangeOf(other) },
    })),
  }));
}

/** Says why a whole document was not checked. */
export function notChecked(reason: string, configuration?: string): Diagnostic {
  return {
    source: 'asm64',
    severity: DiagnosticSeverity.Information,
    message: `This file is unchecked${configuration ? ` in ${configuration}` : ''}: ${reason}`,
    range: Range.create(0, 0, 0, 0),
  };
}

/** The runs of lines from `first` to `last` that are not among the `spared`. */
function runsWithout(first: number, last: number, spared: ReadonlySet<number>): [number, number][] {
  const runs: [number, number][] = [];
  for (let line = first; line <= last; line++) {
    if (spared.has(line)) continue;
    const run = runs.at(-1);
    if (run?.[1] === line - 1) run[1] = line;
    else runs.push([line, line]);
  }
  return runs;
}

/**
 * The whole lines of `file` that conditionals leave out. Editors dim a hint with this tag, and list it nowhere.
 * A line with a finding of another configuration is not dimmed, so that the finding stands out.
 */
export function inactiveBranches(
  { program, settings }: Analysis,
  file: SourceFile,
  reports: readonly FileReport[],
): Diagnostic[] {
  const { configuration } = settings;
  const spared = new Set(
    reports
      .filter((report) => report.configuration !== configuration)
      .flatMap(({ diagnostics }) => diagnostics.map(({ line }) => line - 1)),
  );
  return program.inactive
    .filter((range) => range.file.path === file.path)
    .map(spanOf)
    .flatMap(({ line, endLine }) => runsWithout(line, endLine - 2, spared))
    .map(([first, last]) => ({
      source: 'asm64',
      severity: DiagnosticSeverity.Hint,
      tags: [DiagnosticTag.Unnecessary],
      message: `This branch is not assembled ${configuration ? `in ${configuration}` : 'with the current target and definitions'}.`,
      range: Range.create(first, 0, last, file.lineText(last).length),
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
