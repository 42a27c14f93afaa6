// Runs inside VS Code's extension host.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import * as vscode from 'vscode';

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const inWorkspace = (name) => vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, name);
const findings = (uri) => vscode.languages.getDiagnostics(uri).filter(({ source }) => source === 'asm64');
const documentOf = (uri) => vscode.workspace.textDocuments.find((document) => document.uri.path === uri.path);

async function until(what, holds) {
  for (let waited = 0; !holds(); waited += 50) {
    assert.ok(waited < 60_000, `gave up waiting for ${what}`);
    await sleep(50);
  }
}

async function replace(uri, from, to) {
  const document = documentOf(uri);
  const start = document.getText().lastIndexOf(from);
  const edit = new vscode.WorkspaceEdit();
  edit.replace(uri, new vscode.Range(document.positionAt(start), document.positionAt(start + from.length)), to);
  assert.ok(await vscode.workspace.applyEdit(edit));
}

async function mend(name, language) {
  const uri = inWorkspace(name);
  await vscode.window.showTextDocument(uri);
  await until(`a finding in ${name}`, () => findings(uri).length);
  assert.equal(documentOf(uri).languageId, language);
  assert.deepEqual(
    findings(uri).map(({ code }) => code),
    ['unwind-mismatch'],
  );
  assert.match(documentOf(uri).getText(findings(uri)[0].range), /pushreg %?rsi/);
  await replace(uri, 'rsi', 'rbx');
  await until(`the finding in ${name} to go`, () => !findings(uri).length);
  return uri;
}

export async function run() {
  await vscode.workspace.getConfiguration('files').update('autoSave', 'off', vscode.ConfigurationTarget.Workspace);
  const masm = await mend('wrong-register.asm', 'asm64-masm');
  await mend('wrong-register-yasm.asm', 'asm64-nasm');
  await mend('wrong-register.s', 'asm64-gas');

  await replace(masm, 'pop rbx', 'pop [rbx+');
  await until('a syntax error', () => findings(masm)[0]?.code === 'syntax');
  await replace(masm, 'pop [rbx+', 'pop rbx');
  await until('the syntax error to go', () => !findings(masm).length);

  await vscode.workspace.getConfiguration('asm64').update('check.run', 'onSave', vscode.ConfigurationTarget.Workspace);
  await sleep(1500);
  await replace(masm, '.pushreg rbx', '.pushreg rdi');
  await sleep(1500);
  assert.deepEqual(findings(masm), []);
  await documentOf(masm).save();
  await until('a finding on save', () => findings(masm).length);

  await vscode.languages.setTextDocumentLanguage(documentOf(masm), 'asm64-nasm');
  await sleep(1000);
  assert.equal(documentOf(masm).languageId, 'asm64-nasm', "the user's choice of language stands");
  writeFileSync(inWorkspace('passed').fsPath, '');
}
