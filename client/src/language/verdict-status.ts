import { type Disposable, Range, StatusBarAlignment, ThemeColor, type Uri, window } from 'vscode';
import { type System, SYSTEM_NAMES } from '../../../server/src/core/program/program';
import { inert } from '../../../server/src/core/source/inert';
import { SET_TARGET, type Verdicts } from '../../../server/src/hosts/lsp/protocol';

const ICONS = { faulty: '$(error)', unchecked: '$(question)', verified: '$(pass)' };
const WORST_FIRST = ['faulty', 'unchecked', 'verified'] as const;
const MAX_LISTED = 12;

/** The verdicts of the active file in the status bar, and beside them the system, where it is assumed. */
export class VerdictStatus implements Disposable {
  private readonly item = window.createStatusBarItem('asm64.verdicts', StatusBarAlignment.Right, 200);
  private readonly assumption = window.createStatusBarItem('asm64.target', StatusBarAlignment.Right, 199);
  private readonly byUri = new Map<string, Verdicts>();
  private readonly listener = window.onDidChangeActiveTextEditor(() => this.render());

  constructor() {
    this.item.name = 'asm64 verdicts';
    this.item.command = 'asm64.showVerdicts';
    this.assumption.name = 'asm64 assumed target';
    this.assumption.command = SET_TARGET;
  }

  update(verdicts: Verdicts): void {
    this.byUri.set(verdicts.uri, verdicts);
    this.render();
  }

  forget(uri: Uri): void {
    this.byUri.delete(uri.toString());
    this.render();
  }

  active(): Verdicts | undefined {
    return this.byUri.get(window.activeTextEditor?.document.uri.toString() ?? '');
  }

  assumedFor(uri: Uri | undefined): System | undefined {
    return this.byUri.get(uri?.toString() ?? '')?.assumedTarget;
  }

  /** Lists the functions, and goes to the one that the user picks. */
  async pick(): Promise<void> {
    const editor = window.activeTextEditor;
    const items = (this.active()?.functions ?? []).map(({ name, line, standing: { worst, summary, reason } }) => ({
      label: `${ICONS[worst]} ${inert(name)}`,
      description: summary,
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
    this.assumption.dispose();
    this.listener.dispose();
  }

  private render(): void {
    const verdicts = this.active();
    this.renderAssumption(verdicts?.assumedTarget);
    if (!verdicts?.functions.length) return this.item.hide();
    const { functions, dialect, target, assumedTarget, totals } = verdicts;
    const worst = WORST_FIRST.find((each) => functions.some(({ standing }) => standing.worst === each))!;
    const open = functions.filter(({ standing }) => standing.worst !== 'verified');
    this.item.text = `${ICONS[worst]} ${totals}`;
    this.item.tooltip = [
      `asm64: ${dialect.toUpperCase()}, target ${target}${assumedTarget ? ' (assumed)' : ''}`,
      ...open
        .slice(0, MAX_LISTED)
        .map(({ name, standing: { summary, reason } }) => `${name}: ${summary}${reason ? ` · ${reason}` : ''}`),
      ...(open.length > MAX_LISTED ? [`and ${open.length - MAX_LISTED} more`] : []),
    ].join('\n');
    this.item.backgroundColor = worst === 'faulty' ? new ThemeColor('statusBarItem.warningBackground') : undefined;
    this.item.show();
  }

  private renderAssumption(system: System | undefined): void {
    if (!system) return this.assumption.hide();
    const name = SYSTEM_NAMES[system];
    this.assumption.text = `${name} assumed`;
    this.assumption.tooltip = `Nothing shows which system this file is for, so asm64 checks it for ${name}, as F5 would build it. Click to set the target.`;
    this.assumption.show();
  }
}
