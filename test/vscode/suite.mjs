// Runs inside VS Code's extension host.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import * as vscode from 'vscode';
import { EDITING } from './editing.mjs';
import { create, documentOf, findings, inWorkspace, replace, sleep, until } from './steps.mjs';

async function mend(name, language) {
  const uri = inWorkspace(name);
  await vscode.window.showTextDocument(uri);
  await until(`a finding in ${name}`, () => findings(uri).length);
  assert.equal(documentOf(uri).languageId, language);
  assert.deepEqual(
    findings(uri).map(({ code }) => code.value),
    ['unwind-mismatch'],
  );
  assert.match(documentOf(uri).getText(findings(uri)[0].range), /pushreg %?rsi/);
  await replace(uri, 'rsi', 'rbx');
  await until(`the finding in ${name} to go`, () => !findings(uri).length);
  return uri;
}

const example = (name) => readFileSync(inWorkspace(name).fsPath, 'utf8');
const becomes = (uri, language) =>
  until(`${uri.path} to be ${language}`, () => documentOf(uri)?.languageId === language);

async function showsNothingFromTheWrongDialect() {
  // Read as NASM, this has syntax errors.
  const text = example('wrong-register.asm').replace(
    '    call work',
    `${'    nop\n'.repeat(200)}    call qword ptr [rcx]`,
  );
  const seen = new Set();
  const listener = vscode.languages.onDidChangeDiagnostics(({ uris }) =>
    uris.flatMap(findings).forEach(({ code }) => seen.add(code.value)),
  );
  for (let count = 0; count < 8; count++) {
    const uri = await create(`copy${count}.asm`, text);
    await until('a finding', () => findings(uri)[0]?.code.value === 'unwind-mismatch');
  }
  listener.dispose();
  assert.deepEqual([...seen], ['unwind-mismatch']);
}

async function detectsAsTheUserTypes() {
  const uri = await create('typed.asm', '');
  for (const character of '.code') await vscode.commands.executeCommand('type', { text: character });
  await becomes(uri, 'asm64-masm');
}

async function detectsNasmInAnSFile() {
  const uri = await create('yasm.s', example('wrong-register-yasm.asm'));
  await becomes(uri, 'asm64-nasm');
  await until('a finding', () => findings(uri)[0]?.code.value === 'unwind-mismatch');
}

async function keepsAChoiceOfLanguage() {
  const uri = await create('chosen.asm', example('wrong-register.asm'));
  await becomes(uri, 'asm64-masm');
  await vscode.languages.setTextDocumentLanguage(documentOf(uri), 'asm64-gas');
  await vscode.commands.executeCommand('workbench.action.closeActiveEditor');
  await until('the document to close', () => !documentOf(uri));
  await create('chosen.asm', example('wrong-register.asm'));
  await becomes(uri, 'asm64-gas');
}

async function keepsAnAssociation() {
  await vscode.workspace
    .getConfiguration('files')
    .update('associations', { 'pinned*.asm': 'asm64-nasm' }, vscode.ConfigurationTarget.Workspace);
  const uri = await create('pinned.asm', example('wrong-register.asm'));
  await sleep(1000);
  assert.equal(documentOf(uri).languageId, 'asm64-nasm');
}

async function goesToAFunction() {
  const uri = await create('picked.s', example('wrong-register.s'));
  await until('a finding', () => findings(uri).length);
  await sleep(500);
  const picking = vscode.commands.executeCommand('asm64.showVerdicts');
  await sleep(1000);
  await vscode.commands.executeCommand('workbench.action.acceptSelectedQuickOpenItem');
  await picking;
  assert.match(
    documentOf(uri).lineAt(vscode.window.activeTextEditor.selection.active.line).text,
    /seh_proc keep|keep:/,
  );
}

const SCENARIOS = [
  showsNothingFromTheWrongDialect,
  detectsAsTheUserTypes,
  detectsNasmInAnSFile,
  keepsAChoiceOfLanguage,
  keepsAnAssociation,
  goesToAFunction,
  ...EDITING,
];

export async function run() {
  await vscode.workspace.getConfiguration('files').update('autoSave', 'off', vscode.ConfigurationTarget.Workspace);
  for (const scenario of SCENARIOS) await scenario();

  const masm = await mend('wrong-register.asm', 'asm64-masm');
  await mend('wrong-register-yasm.asm', 'asm64-nasm');
  await mend('wrong-register.s', 'asm64-gas');

  await replace(masm, 'pop rbx', 'pop [rbx+');
  await until('a syntax error', () => findings(masm)[0]?.code.value === 'syntax');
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
