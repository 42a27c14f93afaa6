import { type Disposable, Range, StatusBarAlignment, ThemeColor, type Uri, window } from 'vscode';
import type { Verdicts } from '../../../server/src/hosts/lsp/protocol';
import { inert } from '../../../server/src/core/source/inert';

const ICONS = { verified: '$(pass)', faulty: '$(error)', unchecked: '$(question)' };
const MAX_LISTED = 12;

/** The verdicts of the active file, in the status bar. */
export class VerdictStatus implements Disposable {
  private readonly item = window.createStatusBarItem('asm64.verdicts', StatusBarAlignment.Right, 200);
  private readonly byUri = new Map<string, Verdicts>();
  private readonly listener = window.onDidChangeActiveTextEditor(() => this.render());

  constructor() {
    this.item.name = 'asm64 verdicts';
    this.item.command = 'asm64.showVerdicts';
  }

  update(verdicts: Verdicts): void {
    this.byUri.set(verdicts.uri, verdicts);
    this.render();
  }

  forget(uri: Uri): void {
    this.byUri.delete(uri.toString());
    this.render();
  }

  /** Lists the functions, and goes to the one that the user picks. */
  async pick(): Promise<void> {
    const editor = window.activeTextEditor;
    const items = (this.active()?.functions ?? []).map(({ name, line, status, reason }) => ({
      label: `${ICONS[status]} ${inert(name)}`,
      description: status,
      detail: reason && inert(reason),
      line,
    }));
    const chosen = await window.showQuickPick(items, {
      placeHolder: items.length ? 'Go to a function' : 'This file has no functions',
      matchOnDescription: true,
    });
    if (!chosen || !editor) return;
    await window.showTextDocument(editor.document, { selection: new Range(chosen.line - 1, 0, chosen.line - 1, 0) });
  }

  dispose(): void {
    this.item.dispose();
    this.listener.dispose();
  }

  private active(): Verdicts | undefined {
    return this.byUri.get(window.activeTextEditor?.document.uri.toString() ?? '');
  }

  private render(): void {
    const verdicts = this.active();
    if (!verdicts?.functions.length) return this.item.hide();
    const { functions, dialect, target } = verdicts;
    const counts = Object.entries(ICONS).map(([status, icon]) => ({
      status,
      icon,
      count: functions.filter((each) => each.status === status).length,
    }));
    const open = functions.filter(({ status }) => status !== 'verified');
    this.item.text = counts
      .filter(({ count }) => count)
      .map(({ icon, count, status }) => `${icon} ${count} ${status}`)
      .join('  ');
    this.item.tooltip = [
      `asm64: ${dialect.toUpperCase()}, target ${target}`,
      ...open.slice(0, MAX_LISTED).map(({ name, status, reason }) => `${name}: ${reason ?? status}`),
      ...(open.length > MAX_LISTED ? [`and ${open.length - MAX_LISTED} more`] : []),
    ].join('\n');
    this.item.backgroundColor = functions.some(({ status }) => status === 'faulty')
      ? new ThemeColor('statusBarItem.warningBackground')
      : undefined;
    this.item.show();
  }
}
