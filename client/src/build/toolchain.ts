import { env, window, workspace } from 'vscode';
import type { ToolReport } from '../../../server/src/hosts/lsp/protocol';

/** Lists the tools that were found and those that were not. Picking a missing one copies its install command. */
export async function showToolchain(ask: () => Promise<ToolReport[]>): Promise<void> {
  if (!workspace.isTrusted)
    return void window.showWarningMessage('asm64 looks for no tool in a workspace that is not trusted.');
  const items = (await ask()).map(({ name, path, install }) => ({
    label: `${path ? '$(pass)' : '$(circle-slash)'} ${name}`,
    description: path ?? install,
    install: path ? undefined : install,
  }));
  const chosen = await window.showQuickPick(items, {
    placeHolder: 'Pick a missing tool to copy the command that installs it',
  });
  if (chosen?.install) await env.clipboard.writeText(chosen.install);
}
