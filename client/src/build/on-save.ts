import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import {
  type Diagnostic,
  DiagnosticSeverity,
  type Disposable,
  languages,
  type TextDocument,
  Uri,
  workspace,
} from 'vscode';
import type { PlanResult } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from '../language/assembly';
import { build } from '../../../server/src/hosts/disk/runner';
import { diagnosticAt, severityOf } from './problems';

/** Runs the real assembler on a saved file, and shows what it finds and asm64 did not. */
export class AssembleOnSave implements Disposable {
  private readonly diagnostics = languages.createDiagnosticCollection('asm64-assembler');
  private readonly listeners = [
    workspace.onDidSaveTextDocument((document) => void this.saved(document)),
    workspace.onDidCloseTextDocument(({ uri }) => this.diagnostics.delete(uri)),
    // After an edit the lines have moved.
    workspace.onDidChangeTextDocument(
      ({ document, contentChanges }) => contentChanges.length && this.diagnostics.delete(document.uri),
    ),
  ];

  constructor(private readonly planFor: (document: TextDocument, scratch: string) => Promise<PlanResult>) {}

  dispose(): void {
    for (const each of [this.diagnostics, ...this.listeners]) each.dispose();
  }

  private async saved(document: TextDocument): Promise<void> {
    const { uri, version } = document;
    if (
      !workspace.isTrusted ||
      !isAssembly(document) ||
      !workspace.getConfiguration('asm64', uri).get('assembleOnSave')
    )
      return;
    const scratch = await mkdtemp(join(tmpdir(), 'asm64-'));
    try {
      const found = await this.assemble(document, scratch);
      const own = languages
        .getDiagnostics(uri)
        .filter(({ source, severity }) => source === 'asm64' && severity === DiagnosticSeverity.Error);
      if (document.version === version)
        this.diagnostics.set(
          uri,
          found.filter(({ range }) => !own.some((other) => other.range.start.line === range.start.line)),
        );
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  }

  private async assemble(document: TextDocument, scratch: string): Promise<Diagnostic[]> {
    const result = await this.planFor(document, scratch);
    if ('obstacle' in result) return [diagnosticAt(document, 1, result.obstacle, DiagnosticSeverity.Information)];
    const { problems } = await build(result.plan, () => undefined);
    return problems.map((problem) => {
      const { file, line = 1, message } = problem;
      const isHere = Uri.file(file).fsPath === document.uri.fsPath;
      return diagnosticAt(
        document,
        isHere ? line : 1,
        isHere ? message : `${file}:${line}: ${message}`,
        severityOf(problem),
      );
    });
  }
}
