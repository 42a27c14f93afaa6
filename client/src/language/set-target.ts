import { ConfigurationTarget, Range, Uri, window, workspace, WorkspaceEdit } from 'vscode';
import { type System, SYSTEM_NAMES } from '../../../server/src/core/program/program';
import { systemsFrom } from '../../../server/src/editor/features/systems';
import type { ConfigChange, TargetChangeParams } from '../../../server/src/hosts/lsp/protocol';

async function changeConfig({ uri, edits }: ConfigChange): Promise<void> {
  const document = await workspace.openTextDocument(Uri.parse(uri));
  const { isDirty } = document;
  const change = new WorkspaceEdit();
  for (const {
    range: { start, end },
    newText,
  } of edits ?? [])
    change.replace(document.uri, new Range(start.line, start.character, end.line, end.character), newText);
  const isChanged = !!edits && (await workspace.applyEdit(change));
  // Edits of the user's own are theirs to save.
  if (isChanged && !isDirty && (await document.save())) return;
  await window.showTextDocument(document);
  if (!isChanged) void window.showErrorMessage('asm64 cannot set the target in this asm64.json.');
}

/** For a project with no `asm64.json`. A user setting would decide for every other project too, so none is written. */
async function changeSettings(uri: Uri, target: System): Promise<void> {
  if (workspace.workspaceFolders?.length) {
    const scope = workspace.getWorkspaceFolder(uri)
      ? ConfigurationTarget.WorkspaceFolder
      : ConfigurationTarget.Workspace;
    await workspace.getConfiguration('asm64', uri).update('target', target, scope);
  } else if (uri.scheme === 'untitled') {
    void window.showInformationMessage(
      'Save the file or open a folder, so that there is a place to record the target.',
    );
  } else {
    const config = Uri.joinPath(uri, '..', 'asm64.json');
    const change = new WorkspaceEdit();
    change.createFile(config, { contents: Buffer.from(`${JSON.stringify({ target }, undefined, 2)}\n`) });
    if (await workspace.applyEdit(change)) await window.showTextDocument(config, { preview: false });
  }
}

/** Records the system that a file's project is for. Without `given`, it asks which. */
export async function setTarget(
  uri: Uri,
  given: System | undefined,
  assumed: System | undefined,
  changeFor: (params: TargetChangeParams) => Promise<ConfigChange | null>,
): Promise<void> {
  const items = systemsFrom(assumed).map((system) => ({
    label: SYSTEM_NAMES[system],
    description: system === assumed ? 'assumed now' : '',
    system,
  }));
  const placeHolder = 'Which system is this project for? The choice holds for all of its files.';
  const target = given ?? (await window.showQuickPick(items, { placeHolder }))?.system;
  if (!target) return;
  const change = await changeFor({ uri: uri.toString(), target });
  await (change ? changeConfig(change) : changeSettings(uri, target));
}
