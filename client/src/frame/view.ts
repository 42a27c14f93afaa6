import {
  type Disposable,
  Range,
  Selection,
  type TextDocument,
  type TextEditor,
  Uri,
  ViewColumn,
  type WebviewPanel,
  window,
} from 'vscode';
import type { Frame } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from '../language/assembly';
import { liveValues, watchDebugger } from './live-values';
import type { PageMessage } from './page';

/** The panel that draws the stack at the cursor. */
export class FrameView implements Disposable {
  private panel: WebviewPanel | undefined;
  /** The last assembly editor that was active. It stays while the panel has the focus. */
  private editor: TextEditor | undefined;
  private requests = 0;
  private readonly listeners = [
    window.onDidChangeActiveTextEditor((editor) => this.follow(editor)),
    window.onDidChangeTextEditorSelection(({ textEditor }) => this.follow(textEditor)),
    ...watchDebugger(() => void this.refresh()),
  ];

  constructor(
    private readonly assets: Uri,
    private readonly frameAt: (document: TextDocument, line: number) => Promise<Frame | null>,
  ) {}

  /** Opens the view beside the editor. Asked again with no line, it takes the focus. */
  show(line?: number): void {
    this.follow(window.activeTextEditor);
    if (line !== undefined) this.go(line);
    if (this.panel) return this.panel.reveal(undefined, line !== undefined);
    this.panel = window.createWebviewPanel(
      'asm64.frame',
      'Stack Frame',
      { viewColumn: ViewColumn.Beside, preserveFocus: true },
      { enableScripts: true, localResourceRoots: [this.assets] },
    );
    const { webview } = this.panel;
    const asset = (name: string): string => webview.asWebviewUri(Uri.joinPath(this.assets, name)).toString();
    this.panel.onDidDispose(() => (this.panel = undefined));
    webview.onDidReceiveMessage((message: PageMessage) => this.receive(message));
    webview.html = `<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src ${webview.cspSource}">
      <link rel="stylesheet" href="${asset('frame.css')}"><script defer src="${asset('frame.js')}"></script></head><body></body></html>`;
  }

  async refresh(): Promise<void> {
    if (!this.panel) return;
    const request = ++this.requests;
    const { editor } = this;
    const frame = editor ? await this.frameAt(editor.document, editor.selection.active.line).catch(() => null) : null;
    const values = editor && frame ? await liveValues(editor.document, frame) : undefined;
    if (request === this.requests) await this.panel?.webview.postMessage({ frame, values });
  }

  dispose(): void {
    this.panel?.dispose();
    for (const listener of this.listeners) listener.dispose();
  }

  private follow(editor: TextEditor | undefined): void {
    if (!editor || !isAssembly(editor.document)) return;
    this.editor = editor;
    void this.refresh();
  }

  private go(line: number): void {
    if (!this.editor || line >= this.editor.document.lineCount) return;
    const column = this.editor.document.lineAt(line).firstNonWhitespaceCharacterIndex;
    this.editor.selection = new Selection(line, column, line, column);
    this.editor.revealRange(new Range(line, 0, line, 0));
  }

  private receive(message: PageMessage): void {
    if (message.kind === 'go') this.go(message.line);
    else if (message.kind === 'ready') void this.refresh();
    else if (this.editor) void window.showTextDocument(this.editor.document, this.editor.viewColumn);
  }
}
