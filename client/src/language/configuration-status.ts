import { commands, type Disposable, type Memento, StatusBarAlignment, window, workspace } from 'vscode';
import { SYSTEM_NAMES } from '../../../server/src/core/program/program';
import { inert } from '../../../server/src/core/source/inert';
import type { ConfigurationSummary, Selection, Verdicts } from '../../../server/src/hosts/lsp/protocol';
import { isAssembly } from './assembly';

const COMMAND = 'asm64.selectConfiguration';
const STATE_KEY = 'asm64.configurations';
/** Enough for each project of a workspace to keep its own choice. */
const MAX_REMEMBERED = 16;

function findingsOf({ findings }: ConfigurationSummary): string {
  if (findings === undefined) return 'not checked';
  return `${findings || 'no'} finding${findings === 1 ? '' : 's'}`;
}

/** Names the active file's chosen configuration in the status bar, and lets the user pick another. */
export class ConfigurationStatus implements Disposable {
  private readonly item = window.createStatusBarItem('asm64.configuration', StatusBarAlignment.Right, 198);
  private readonly parts = [
    this.item,
    commands.registerCommand(COMMAND, () => this.pick()),
    window.onDidChangeActiveTextEditor(() => this.render()),
    // A pick is stronger than the setting, whose change would otherwise seem to do nothing.
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration('asm64.configuration') && this.keep([])),
  ];

  constructor(
    private readonly state: Memento,
    private readonly active: () => Verdicts | undefined,
    private readonly send: (selection: Selection) => Promise<void> | undefined,
  ) {
    this.item.name = 'asm64 configuration';
    this.item.command = COMMAND;
  }

  get selection(): Selection {
    return { configurations: this.state.get<string[]>(STATE_KEY, []) };
  }

  render(): void {
    const { configuration, configurations = [] } = this.active() ?? {};
    const document = window.activeTextEditor?.document;
    if (!configuration || configurations.length < 2 || !document || !isAssembly(document)) return this.item.hide();
    this.item.text = `$(settings) ${inert(configuration)}`;
    this.item.tooltip = `Dimming, hovers, hints and builds follow the configuration ${configuration}. The findings of all ${configurations.length} are shown. Click to pick another.`;
    this.item.show();
  }

  dispose(): void {
    for (const part of this.parts) part.dispose();
  }

  private async pick(): Promise<void> {
    const { configuration, configurations = [] } = this.active() ?? {};
    if (configurations.length < 2)
      return void window.showInformationMessage(
        configuration
          ? `This file has only one configuration, ${inert(configuration)}.`
          : 'This file has no configurations. List them under "configurations" in asm64.json.',
      );
    const items = configurations.map((each) => ({
      label: `$(${each.name === configuration ? 'check' : 'blank'}) ${inert(each.name)}`,
      description: `${each.target === 'none' ? 'No target' : SYSTEM_NAMES[each.target]} · ${findingsOf(each)}`,
      detail: `$(blank) ${inert(each.defines.join(' ')) || 'No definitions'}`,
      name: each.name,
    }));
    const chosen = await window.showQuickPick(items, {
      placeHolder: 'Which configuration should dimming, hovers, hints and builds follow?',
      matchOnDescription: true,
      matchOnDetail: true,
    });
    if (chosen) await this.keep([...new Set([chosen.name, ...this.selection.configurations])].slice(0, MAX_REMEMBERED));
  }

  private async keep(configurations: readonly string[]): Promise<void> {
    await Promise.all([this.state.update(STATE_KEY, configurations), this.send({ configurations })]);
  }
}
