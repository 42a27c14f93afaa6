import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const NOTE = /This assumes Linux, since nothing shows which system the file is for\.$/;
const helper = (body) => `global helper\nsection .text\nhelper:\n${body}\nret\n`;
const WINDOWS_MAIN =
  'extern helper, ExitProcess\nglobal main\nsection .text\nmain:\nsub rsp, 40\ncall helper\ncall ExitProcess\n';
const range = { start: { line: 0, character: 0 }, end: { line: 9, character: 0 } };

/** Opens the first of the files, in a client that has none of asm64's commands. */
async function opened(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  const [[name, text]] = Object.entries(files);
  const uri = pathToFileURL(join(folder, name)).href;
  const { connection, after } = await startServer({ rootUri: pathToFileURL(folder).href });
  const textDocument = { uri, languageId: 'asm', version: 1, text };
  const diagnostics = await after(uri, 'textDocument/didOpen', { textDocument });
  const ask = (method, params = {}) => connection.sendRequest(method, { uri, textDocument: { uri }, ...params });
  return {
    folder,
    diagnostics,
    ask,
    lenses: (await ask('textDocument/codeLens')).map(({ command }) => command.title),
    actions: (only) => ask('textDocument/codeAction', { range, context: { diagnostics, only } }),
  };
}

test("the server assumes this machine's system, and the command line does not", async () => {
  const { folder, lenses, diagnostics, actions } = await opened({ 'f.asm': helper('xor esi, esi') });
  expect(lenses).toEqual(['convention verified · no frame', 'Linux assumed']);
  expect(diagnostics).toEqual([]);
  expect(await actions()).toEqual([]);
  const { stdout } = spawnSync(process.execPath, [CLI, 'check', '--format', 'json', folder], { encoding: 'utf8' });
  expect(JSON.parse(stdout).files).toMatchObject([{ target: 'none', functions: [{ reasonCode: 'no-target' }] }]);
});

test('only the findings that rest on the assumption say so', async () => {
  const { diagnostics } = await opened({ 'f.s': '.text\n.globl f\nf:\nxor %ebx, %ebx\nret\n' });
  expect(diagnostics.map(({ code, message }) => [code, NOTE.test(message)])).toEqual([
    ['missing-cfi', true],
    ['register-lost', false],
  ]);
});

test('the offers to set the target change asm64.json, and come before the one to ignore', async () => {
  const { folder, actions } = await opened({ 'f.asm': helper('xor ebx, ebx'), 'asm64.json': '{}' });
  const offers = (await actions()).slice(-4);
  expect(offers.map(({ title }) => title)).toEqual([
    'Set the target to Linux',
    'Set the target to Windows',
    'Set the target to macOS',
    'Ignore register-lost on this line',
  ]);
  expect(offers[1].edit.changes[pathToFileURL(join(folder, 'asm64.json')).href]).toMatchObject([
    { newText: expect.stringContaining('"target": "windows"') },
  ]);
});

test('a target of none is not overridden', async () => {
  const { lenses } = await opened({ 'f.asm': helper('nop'), 'asm64.json': '{ "target": "none" }' });
  expect(lenses).toEqual([expect.stringMatching(/^convention unchecked/)]);
});

test('no system is assumed for a boot sector', async () => {
  const { lenses } = await opened({
    'f.asm': 'bits 16\norg 0x7c00\nstart:\ncall print\njmp $\nprint:\nret\ndw 0xaa55\n',
  });
  expect(lenses.length).toBeGreaterThan(0);
  expect(lenses.join()).not.toContain('assumed');
});

test('another file of the program decides what is assumed, and what is built', async () => {
  const { lenses, ask } = await opened({ 'f.asm': helper('xor esi, esi'), 'main.asm': WINDOWS_MAIN });
  expect(lenses).toEqual([expect.stringMatching(/^convention faulty: register-lost/), 'Windows assumed']);
  expect((await ask('asm64/plan')).plan.product).toMatch(/main\.exe$/);
});

test('Fix All writes no unwind data for an assumed target, though the light bulb does', async () => {
  const text = '.text\n.globl f\nf:\npush %rbx\npop %rbx\nret\n';
  const assumed = await opened({ 'f.s': text });
  expect(await assumed.actions(['source.fixAll'])).toEqual([]);
  expect((await assumed.actions())[0]).toMatchObject({ title: 'Write the unwind data for f', edit: {} });
  const known = await opened({ 'f.s': text, 'asm64.json': '{ "target": "linux" }' });
  expect(await known.actions(['source.fixAll'])).toHaveLength(1);
});

test('a line that no system assembles has no offer to set the target', async () => {
  const { actions } = await opened({ 'f.asm': helper('mov eax, rbx'), 'asm64.json': '{}' });
  const titles = (await actions()).map(({ title }) => title);
  expect(titles).toContain('Write mov eax, ebx');
  expect(titles.filter((title) => title.startsWith('Set the target'))).toEqual([]);
});
