import { Diagnostic, DiagnosticSeverity, type Disposable, languages, type TextDocument, workspace } from 'vscode';
import type { Problem } from '../../../server/src/toolchain/build/problems';

export const severityOf = ({ isWarning }: Problem): DiagnosticSeverity =>
  isWarning ? DiagnosticSeverity.Warning : DiagnosticSeverity.Error;

/** `line` is from 1. */
export function diagnosticAt(
  document: TextDocument,
  line: number,
  message: string,
  severity: DiagnosticSeverity,
): Diagnostic {
  const { range, firstNonWhitespaceCharacterIndex } = document.lineAt(
    Math.max(0, Math.min(line, document.lineCount) - 1),
  );
  const from = range.start.with({ character: firstNonWhitespaceCharacterIndex });
  return Object.assign(new Diagnostic(range.with(from), message, severity), { source: 'assembler' });
}

/** Shows the errors of the last build in Problems. */
export class BuildProblems implements Disposable {
  private readonly diagnostics = languages.createDiagnosticCollection('asm64-tools');

  dispose(): void {
    this.diagnostics.dispose();
  }

  clear(): void {
    this.diagnostics.clear();
  }

  async show(problems: readonly Problem[]): Promise<void> {
    for (const path of new Set(problems.map(({ file }) => file))) {
      const document = await workspace.openTextDocument(path).then(undefined, () => undefined);
      if (!document) continue;
      const shown = problems
        .filter(({ file }) => file === path)
        .map((problem) =>
          Object.assign(diagnosticAt(document, problem.line ?? 1, problem.message, severityOf(problem)), {
            source: problem.tool ?? 'assembler',
          }),
        );
      this.diagnostics.set(document.uri, shown);
    }
  }
}
