import {
  type Disposable,
  Position,
  Range,
  type TextDocument,
  type TextDocumentChangeEvent,
  TextDocumentSaveReason,
  type TextEditor,
  window,
  workspace,
} from 'vscode';
import type { IndentsParams } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from './assembly';
import { indentOf, TypedLines } from './typed-lines';

/** The lines above a typed one that the server is shown, and how far from the cursor a typed line is still followed. */
const REACH = 200;

interface Session {
  readonly lines: TypedLines;
  /** The last pass to have been queued, and whether it has yet to start. */
  latest: Promise<void>;
  isQueued: boolean;
  /** The version at which the user saved. The line at the cursor is then taken to be whole. */
  savedVersion?: number;
  /** The edit that is on its way: the version that it applies to, and each line's new indentation. */
  sent?: { readonly version: number; readonly indents: ReadonlyMap<number, string> } | undefined;
}

function editorOf(document: TextDocument): TextEditor | undefined {
  return [window.activeTextEditor, ...window.visibleTextEditors].find((editor) => editor?.document === document);
}

function isWanted(document: TextDocument): boolean {
  const autoIndent = workspace.getConfiguration('editor', document).get<string>('autoIndent');
  return isAssembly(document) && autoIndent !== 'none' && autoIndent !== 'keep';
}

/**
 * Indents lines as they are typed. VS Code drops an on-type format when the next key comes first, and its indentation
 * rules cannot tell `end` from the start of `endbr64`. So the typed lines are remembered, and placed again after each
 * change until an edit lands. The result depends on the text, and not on the speed of the keys.
 */
export class Indenter implements Disposable {
  private readonly sessions = new WeakMap<TextDocument, Session>();
  private readonly listeners = [
    workspace.onDidChangeTextDocument((event) => this.changed(event)),
    window.onDidChangeTextEditorSelection(({ textEditor }) => void this.queue(textEditor.document)),
    workspace.onWillSaveTextDocument((event) => {
      if (event.reason === TextDocumentSaveReason.Manual) event.waitUntil(this.finish(event.document));
    }),
  ];

  /** `languageSettled` waits for a change of language that the text has called for. */
  constructor(
    private readonly indentsFor: (params: IndentsParams) => Promise<string[]>,
    private readonly languageSettled: (document: TextDocument) => Promise<void>,
  ) {
    for (const { document } of window.visibleTextEditors) this.catchUp(document);
  }

  dispose(): void {
    for (const listener of this.listeners) listener.dispose();
  }

  /** A new file may have been typed into while the extension was starting. Each key is a version. */
  private catchUp(document: TextDocument): void {
    if (!isWanted(document) || document.version <= document.getText().replace(/\s/g, '').length / 2 + 1) return;
    const { lines } = this.sessionOf(document);
    for (let line = 0; line < document.lineCount; line++) lines.begin(line);
    void this.queue(document);
  }

  private sessionOf(document: TextDocument): Session {
    const session = this.sessions.get(document) ?? {
      lines: new TypedLines((line) => (line < document.lineCount ? document.lineAt(line).text : '')),
      latest: Promise.resolve(),
      isQueued: false,
    };
    this.sessions.set(document, session);
    return session;
  }

  private changed({ document, contentChanges, reason }: TextDocumentChangeEvent): void {
    if (!contentChanges.length || !isWanted(document)) return;
    const session = this.sessionOf(document);
    const { lines, sent } = session;
    // What an undo has put back must stay.
    if (reason !== undefined || document !== window.activeTextEditor?.document) return lines.forget(() => true);
    const isOwn =
      sent?.version === document.version - 1 &&
      [...sent.indents].every(([line, indent]) => indentOf(document.lineAt(line).text) === indent) &&
      contentChanges.every(({ range, text }) => range.isSingleLine && /^[ \t]*$/.test(text));
    if (isOwn) {
      if (session.savedVersion === sent.version) session.savedVersion = document.version;
      return lines.indented();
    }
    lines.edited(
      contentChanges.map(({ range, text }) => ({
        firstLine: range.start.line,
        lastLine: range.end.line,
        isReplacement: !range.isEmpty,
        text,
      })),
    );
    void this.queue(document);
  }

  private async finish(document: TextDocument): Promise<void> {
    const session = this.sessions.get(document);
    if (session) session.savedVersion = document.version;
    await this.queue(document);
  }

  private queue(document: TextDocument): Promise<void> | undefined {
    const session = this.sessions.get(document);
    if (!session || session.isQueued) return session?.latest;
    session.isQueued = true;
    // A failed request means that the server is down, which the language client reports.
    return (session.latest = session.latest.then(() => this.place(document, session)).catch(() => undefined));
  }

  /** Does nothing if the text changes meanwhile, since that change queues another pass. */
  private async place(document: TextDocument, session: Session): Promise<void> {
    session.isQueued = false;
    await this.languageSettled(document);
    const editor = editorOf(document);
    if (!editor) return;
    const { version, languageId, uri } = document;
    const cursors = editor.selections.map(({ active }) => active.line);
    session.lines.forget((line) => line >= document.lineCount || Math.abs(line - cursors[0]!) > REACH);
    const typed = session.lines.list();
    if (!typed.length) return;
    const first = Math.max(0, Math.min(...typed.map(({ line }) => line)) - REACH);
    const last = Math.max(...typed.map(({ line }) => line));
    const isOpen = (line: number): boolean =>
      cursors.includes(line) && (session.savedVersion !== version || document.lineAt(line).isEmptyOrWhitespace);
    const indents = await this.indentsFor({
      text: document.getText(new Range(first, 0, last, document.lineAt(last).text.length)),
      languageId,
      path: uri.path,
      style: { tabSize: Number(editor.options.indentSize), insertSpaces: editor.options.insertSpaces === true },
      typed: typed.map((each) => ({ ...each, line: each.line - first, hasCursor: isOpen(each.line) })),
    });
    if (document.version !== version) return;
    const moves = typed
      .map(({ line }, index) => ({ line, from: indentOf(document.lineAt(line).text), to: indents[index]! }))
      .filter(({ from, to }) => from !== to);
    if (!moves.length) return;
    session.sent = { version, indents: new Map(moves.map(({ line, to }) => [line, to])) };
    // VS Code refuses the edit if a key has come since this version.
    await editor.edit(
      (builder) => {
        for (const { line, from, to } of moves) {
          builder.delete(new Range(line, 0, line, from.length));
          builder.insert(new Position(line, from.length), to);
        }
      },
      { undoStopBefore: true, undoStopAfter: false },
    );
    session.sent = undefined;
  }
}
