import {
  type CancellationToken,
  commands,
  type Diagnostic,
  type Disposable,
  languages,
  type Progress,
  ProgressLocation,
  Uri,
  window,
  workspace,
} from 'vscode';
import type { LanguageClient } from 'vscode-languageclient/node';
import { CHECK_FILE, SOURCES } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from './assembly';

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

const isOpen = (uri: Uri): boolean =>
  workspace.textDocuments.some((document) => isAssembly(document) && document.uri.toString() === uri.toString());

/** Fills Problems for the sources that are not open. The server reports the open ones itself. */
export class WorkspaceCheck implements Disposable {
  private readonly diagnostics = languages.createDiagnosticCollection('asm64-workspace');
  /** The files of the last check. Each is checked again when it is closed or changes on disk. */
  private readonly checked = new Set<string>();
  private running: Thenable<void> | undefined;
  private readonly watcher = workspace.createFileSystemWatcher('**/*.{asm,ASM,masm,nasm,yasm,s,S,sx}');
  private readonly parts = [
    this.diagnostics,
    this.watcher,
    commands.registerCommand('asm64.checkWorkspace', () => (this.running ??= this.start())),
    workspace.onDidOpenTextDocument((document) => isAssembly(document) && this.diagnostics.delete(document.uri)),
    workspace.onDidCloseTextDocument(({ uri }) => this.refresh(uri)),
    this.watcher.onDidChange((uri) => this.refresh(uri)),
    this.watcher.onDidCreate((uri) => this.refresh(uri)),
    this.watcher.onDidDelete((uri) => this.diagnostics.delete(uri)),
  ];

  constructor(private readonly client: () => LanguageClient) {}

  dispose(): void {
    for (const part of this.parts) part.dispose();
  }

  private async start(): Promise<void> {
    const options = { location: ProgressLocation.Notification, title: 'Checking assembly', cancellable: true };
    try {
      await window.withProgress(options, (progress, token) => this.checkAll(progress, token));
    } finally {
      this.running = undefined;
    }
  }

  private async checkAll(
    progress: Progress<{ message: string; increment: number }>,
    token: CancellationToken,
  ): Promise<void> {
    const uris = (await this.client().sendRequest(SOURCES)).map((uri) => Uri.parse(uri));
    this.diagnostics.clear();
    this.checked.clear();
    if (!uris.length) return void window.showInformationMessage('The workspace has no assembly files to check.');
    let problems = 0;
    for (const uri of uris) {
      if (token.isCancellationRequested) break;
      this.checked.add(uri.toString());
      progress.report({ message: `${this.checked.size} of ${uris.length} files`, increment: 100 / uris.length });
      problems += (await this.check(uri)).length;
    }
    const files = `${this.checked.size < uris.length ? `${this.checked.size} of ` : ''}${counted(uris.length, 'file')}`;
    void window.showInformationMessage(`asm64 checked ${files}, and found ${counted(problems, 'problem')}.`);
    if (problems) await commands.executeCommand('workbench.actions.view.problems');
  }

  private async check(uri: Uri): Promise<Diagnostic[]> {
    const client = this.client();
    const found = await client.sendRequest(CHECK_FILE, { uri: uri.toString() });
    const diagnostics = await client.protocol2CodeConverter.asDiagnostics(found);
    this.diagnostics.set(uri, isOpen(uri) ? undefined : diagnostics);
    return diagnostics;
  }

  private refresh(uri: Uri): void {
    // The server may be gone, as when the window closes.
    if (this.checked.has(uri.toString()) && !isOpen(uri)) this.check(uri).catch(() => this.diagnostics.delete(uri));
  }
}
