// What the scenarios do inside VS Code's extension host.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import * as vscode from 'vscode';

export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
export const inWorkspace = (name) => vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, name);
export const findings = (uri) => vscode.languages.getDiagnostics(uri).filter(({ source }) => source === 'asm64');
export const documentOf = (uri) => vscode.workspace.textDocuments.find((document) => document.uri.path === uri.path);

export async function until(what, holds) {
  for (let waited = 0; !(await holds()); waited += 50) {
    assert.ok(waited < 60_000, `gave up waiting for ${what}`);
    await sleep(50);
  }
}

export async function replace(uri, from, to) {
  const document = documentOf(uri);
  const start = document.getText().lastIndexOf(from);
  const edit = new vscode.WorkspaceEdit();
  edit.replace(uri, new vscode.Range(document.positionAt(start), document.positionAt(start + from.length)), to);
  assert.ok(await vscode.workspace.applyEdit(edit));
}

export async function create(name, text) {
  const uri = inWorkspace(name);
  writeFileSync(uri.fsPath, text);
  // A document that an extension opens through the API stays open for minutes after its editor closes.
  await vscode.commands.executeCommand('vscode.open', uri, { preview: false });
  return uri;
}
