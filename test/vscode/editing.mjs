// Each editing feature once, inside VS Code's extension host.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import * as vscode from 'vscode';
import { create, documentOf, findings, inWorkspace, replace, until } from './steps.mjs';

const { executeCommand } = vscode.commands;
const ask = (name, ...args) => executeCommand(`vscode.execute${name}`, ...args);
const whole = (uri) => new vscode.Range(0, 0, documentOf(uri).lineCount - 1, 0);
const at = (uri, text, shift = 1) => documentOf(uri).positionAt(documentOf(uri).getText().lastIndexOf(text) + shift);

const BARE = `INCLUDE sizes.inc
EXTERN work:PROC
.code
bare PROC
    push rbx
    sub rsp, ROOM
again:
    call work
      test   eax,eax
    jnz again
    add rsp, ROOM
    pop rbx
    ret
bare ENDP
END
`;

async function bare(name) {
  await create('sizes.inc', '; Home space.\nROOM EQU 32\n');
  const uri = await create(name, BARE);
  await until('missing unwind data', () => findings(uri)[0]?.code.value === 'missing-unwind-data');
  return uri;
}

async function described(uri) {
  await until('the finding to go', () => !findings(uri).length);
  assert.match(documentOf(uri).getText(), /bare PROC FRAME\s+push rbx\s+\.pushreg rbx/i);
}

async function fixesQuickly() {
  const uri = await bare('quick.asm');
  const [{ range, code }] = findings(uri);
  assert.ok(existsSync(code.target.fsPath), 'the finding links to its page');
  const [action] = await ask('CodeActionProvider', uri, range, 'quickfix');
  assert.equal(action.title, 'Write the unwind data for bare');
  await vscode.workspace.applyEdit(action.edit);
  await described(uri);
}

async function fixesAll() {
  const uri = await bare('all.asm');
  await executeCommand('editor.action.fixAll');
  await described(uri);
}

async function writesOnRequest() {
  const uri = await bare('asked.asm');
  vscode.window.activeTextEditor.selection = new vscode.Selection(7, 0, 7, 0);
  await executeCommand('asm64.writeUnwindData');
  await described(uri);
  assert.match(await executeCommand('asm64.writeUnwindData'), /unwind data of bare is verified/);
}

async function assists() {
  const uri = await bare('assisted.asm');
  const hover = async (text) => (await ask('HoverProvider', uri, at(uri, text)))[0].contents[0].value;
  assert.match(await hover('test'), /Flags/);
  // While the server is busy it answers from the text alone, which does not give the value.
  await until('the value of ROOM', async () => /Home space[^]*32/.test(await hover('ROOM')));
  const { items } = await ask('CompletionItemProvider', uri, at(uri, 'again'));
  assert.ok(items.some(({ label }) => label === 'again'));
  const help = await ask('SignatureHelpProvider', uri, at(uri, ',eax'));
  assert.equal(help.activeParameter, 1);
  assert.match(help.signatures[help.activeSignature].label, /^test (?:r\/m32|eax)/);
  const hints = await ask('InlayHintProvider', uri, whole(uri));
  assert.deepEqual(
    hints.map(({ label }) => label.split('· ')[1]),
    [
      '8 bytes on the stack',
      '40 bytes on the stack',
      'rsp is a multiple of 16',
      '8 bytes on the stack',
      '0 bytes on the stack',
    ],
  );
  const [{ command }] = await ask('CodeLensProvider', uri);
  assert.equal(command.title, 'convention verified · unwind data missing · 40-byte frame');
}

async function navigates() {
  const uri = await bare('navigated.asm');
  const [definition] = await ask('DefinitionProvider', uri, at(uri, 'ROOM'));
  assert.equal((definition.uri ?? definition.targetUri).path, inWorkspace('sizes.inc').path);
  assert.equal((await ask('ReferenceProvider', uri, at(uri, 'again'))).length, 2);
  assert.equal((await ask('DocumentHighlights', uri, at(uri, 'again'))).length, 2);
  assert.equal((await ask('DocumentRenameProvider', uri, at(uri, 'again'), 'retry')).get(uri).length, 2);
  assert.ok((await ask('DocumentSymbolProvider', uri)).some(({ name }) => name === 'bare'));
  assert.ok((await ask('WorkspaceSymbolProvider', 'ROOM')).some(({ name }) => name === 'ROOM'));
  assert.ok((await ask('FoldingRangeProvider', uri)).some(({ start }) => start === 3));
  assert.equal((await ask('LinkProvider', uri))[0].target.path, inWorkspace('sizes.inc').path);
  assert.ok((await executeCommand('vscode.provideDocumentSemanticTokens', uri)).data.length > 0);
  await executeCommand('editor.action.formatDocument');
  const columnOf = (text) => at(uri, text, 0).character;
  await until(
    'the columns to be aligned',
    () => columnOf('test') === columnOf('jnz') && columnOf('ax,') - 1 === columnOf('again'),
  );
}

async function assemblesOnSave() {
  const settings = vscode.workspace.getConfiguration('asm64');
  await settings.update('assembleOnSave', true, vscode.ConfigurationTarget.Workspace);
  const uri = await create('saved.s', '.text\nmovv %rax, %rbx\nnop\n');
  await replace(uri, 'nop', '.section .x, "Q"');
  await until('a finding', () => findings(uri).length);
  await documentOf(uri).save();
  const theirs = () => vscode.languages.getDiagnostics(uri).filter(({ source }) => source === 'assembler');
  await until("the assembler's error", () => theirs().length);
  assert.deepEqual(
    theirs().map(({ range }) => range.start.line),
    [2],
  );
  await settings.update('assembleOnSave', undefined, vscode.ConfigurationTarget.Workspace);
}

export const EDITING = [assemblesOnSave, fixesQuickly, fixesAll, writesOnRequest, assists, navigates];
