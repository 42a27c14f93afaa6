import { type CodeAction, CodeActionKind, type Connection, type Diagnostic } from 'vscode-languageserver';
import { type System, SYSTEM_NAMES } from '../../core/program/program';
import { systemsFrom } from '../../editor/features/systems';
import { targetEdits } from '../../editor/features/target-edits';
import type { Checker } from './checker';
import { onRequest } from './messages';
import { textEdits } from './positions';
import { type ConfigChange, SET_TARGET, TARGET_CHANGE } from './protocol';
import { pathOf, type Workspace } from './workspace';

/** Serves the offer to set the target of a file for which one is assumed. */
export class TargetOffers {
  constructor(
    connection: Connection,
    private readonly checker: Checker,
    private readonly workspace: Workspace,
    private readonly hasCommand: () => boolean,
  ) {
    onRequest(connection, TARGET_CHANGE, ({ uri, target }) => this.change(uri, target));
  }

  /** One for each system. Only the client can write a setting, so without its command they need an `asm64.json`. */
  async actions(uri: string, assumed: System, diagnostics: Diagnostic[]): Promise<CodeAction[]> {
    const actions: CodeAction[] = [];
    for (const system of systemsFrom(assumed)) {
      const title = `Set the target to ${SYSTEM_NAMES[system]}`;
      const action = { title, kind: CodeActionKind.QuickFix, diagnostics };
      if (this.hasCommand()) {
        actions.push({ ...action, command: { title, command: SET_TARGET, arguments: [uri, system] } });
        continue;
      }
      const change = await this.change(uri, system);
      if (change?.edits) actions.push({ ...action, edit: { changes: { [change.uri]: change.edits } } });
    }
    return actions;
  }

  private async change(uri: string, system: System): Promise<ConfigChange | null> {
    const config = (await this.checker.projectOf(uri)).configFor(pathOf(uri));
    if (!config) return null;
    const edits = targetEdits(config.file, system);
    return { uri: this.workspace.uriOf(config.file.path), edits: edits ? textEdits(config.file, edits) : null };
  }
}
