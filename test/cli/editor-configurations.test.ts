import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const CONFIG = {
  configurations: [
    { name: 'win64', target: 'windows', defines: { WIN: true, SIZE: 8 } },
    { name: 'linux', target: 'linux' },
  ],
  rules: { 'missing-unwind-data': 'off', 'missing-cfi': 'off', 'missing-stack-note': 'off' },
};
const lines = (text) => `${text.split(' | ').join('\n')}\n`;
const BOTH = lines('global f, g | section .text | f: | xor ebx, ebx | ret | g: | pxor xmm6, xmm6 | ret');
const BRANCH = lines('global f | section .text | f: | %ifdef WIN | nop | xor esi, esi | nop | nop | %endif | ret');
const capabilities = { textDocument: { publishDiagnostics: { tagSupport: { valueSet: [1] } } } };

const placed = (diagnostics) =>
  diagnostics.map(({ code, range: { start, end }, message }) =>
    code ? `${start.line} ${code} ${/\(in .*\)$/.exec(message)}` : `${start.line}-${end.line} dimmed`,
  );

function project(files) {
  const folder = scratchFolder();
  for (const [name, text] of Object.entries({ 'asm64.json': JSON.stringify(CONFIG), ...files }))
    writeFileSync(join(folder, name), text);
  return folder;
}

/** Opens the first of the files. */
async function opened(files, initializationOptions = {}, folder = project(files)) {
  const [[name, text]] = Object.entries(files);
  const uriOf = (each) => pathToFileURL(join(folder, each)).href;
  const uri = uriOf(name);
  const { connection, after } = await startServer({ rootUri: uriOf(''), capabilities, initializationOptions });
  const verdicts = new Promise((resolve) => connection.onNotification('asm64/verdicts', resolve));
  const textDocument = { uri, languageId: 'asm', version: 1, text };
  const diagnostics = await after(uri, 'textDocument/didOpen', { textDocument });
  const ask = (method, params = {}) => connection.sendRequest(method, { uri, textDocument: { uri }, ...params });
  return {
    uriOf,
    diagnostics,
    verdicts,
    ask,
    tell: (method, params) => connection.sendNotification(method, params),
    after: (method, params) => after(uri, method, params),
    lenses: async () => (await ask('textDocument/codeLens')).map(({ command }) => command.title),
    actions: async (line) => {
      const range = { start: { line, character: 0 }, end: { line, character: 0 } };
      return (await ask('textDocument/codeAction', { range, context: { diagnostics } })).map(({ title }) => title);
    },
  };
}

test('each finding is shown once with its configurations, in an open file and in a closed one', async () => {
  const { diagnostics, ask, uriOf } = await opened({ 'a.asm': BOTH, 'closed.asm': BOTH });
  const expected = ['3 register-lost (in win64, linux)', '6 register-lost (in win64)'];
  expect(placed(diagnostics)).toEqual(expected);
  expect(placed(await ask('asm64/checkFile', { uri: uriOf('closed.asm') }))).toEqual(expected);
});

test('the lens and the totals say where a function is faulty', async () => {
  const { lenses, verdicts } = await opened({ 'a.asm': BOTH });
  expect(await lenses()).toEqual([
    expect.stringMatching(/^convention faulty: register-lost/),
    expect.stringMatching(/^convention faulty in win64: register-lost/),
  ]);
  expect(await verdicts).toMatchObject({
    totals: expect.stringMatching(/^convention: 1 faulty, 1 faulty in win64/),
    configuration: 'linux',
    configurations: [
      { name: 'win64', target: 'windows', defines: ['WIN', 'SIZE=8'], findings: 2 },
      { name: 'linux', target: 'linux', defines: [], findings: 1 },
    ],
  });
});

test('a function that is unchecked elsewhere, or has another body there, is not plainly verified', async () => {
  const { lenses } = await opened({
    'a.asm': lines(
      'global f, g | section .text | %ifdef WIN | f: | xor esi, esi | ret | %else | f: | ret | %endif | ' +
        'g: | %ifdef WIN | db 0x0f, 0x04 | %endif | ret',
    ),
  });
  expect(await lenses()).toEqual([
    expect.stringMatching(/^convention faulty in win64: register-lost/),
    expect.stringMatching(/^convention verified in linux/),
    expect.stringMatching(/^convention unchecked in win64/),
  ]);
});

test('the chosen configuration is dimmed, but for a line with a finding, and a pick is stronger than the setting', async () => {
  const { diagnostics, after, ask } = await opened({ 'a.asm': BRANCH });
  const finding = '5 register-lost (in win64)';
  const inLinux = [finding, '4-4 dimmed', '6-7 dimmed'];
  expect(placed(diagnostics)).toEqual(inLinux);
  const settings = { asm64: { configuration: 'win64' } };
  expect(placed(await after('workspace/didChangeConfiguration', { settings }))).toEqual([finding]);
  expect(JSON.stringify(await ask('asm64/frame', { line: 9 }))).toMatch(/convention faulty.* · in win64/);
  expect(placed(await after('asm64/selectConfigurations', { configurations: ['gone', 'linux'] }))).toEqual(inLinux);
  expect(JSON.stringify(await ask('asm64/frame', { line: 9 }))).toMatch(/convention verified.* · in linux/);
});

test('a finding of any configuration has its fixes, each once', async () => {
  const { actions } = await opened({ 'a.asm': BOTH });
  expect(await actions(6)).toContain('Ignore register-lost on this line');
  const titles = await actions(3);
  expect(titles).toEqual([...new Set(titles)]);
  expect(titles.filter((title) => title.startsWith('Ignore'))).toEqual(['Ignore register-lost on this line']);
});

test("a header has its includer's configurations, also where only another one includes it", async () => {
  const { diagnostics } = await opened({
    'win.inc': lines('global f | f: | xor ebx, ebx | ret'),
    'a.asm': lines('section .text | %ifdef WIN | %include "win.inc" | %endif'),
  });
  expect(placed(diagnostics)).toEqual(['2 register-lost (in win64)']);
});

test('a baseline hides its findings in every configuration', async () => {
  const text = lines('global f | section .text | f: | xor ebx, ebx | ret');
  const folder = project({ 'a.asm': text });
  spawnSync(process.execPath, [CLI, 'check', '--write-baseline', 'known.json', '.'], { cwd: folder });
  writeFileSync(join(folder, 'asm64.json'), JSON.stringify({ ...CONFIG, baseline: 'known.json' }));
  const { diagnostics } = await opened({ 'a.asm': BOTH }, {}, folder);
  expect(placed(diagnostics)).toEqual(['6 register-lost (in win64)']);
  const lost = await opened({ 'a.asm': text.replace('xor ebx, ebx', 'db 0x0f, 0x04') }, {}, folder);
  expect(placed(lost.diagnostics.filter(({ code }) => code === 'no-longer-decided'))).toEqual([
    '2 no-longer-decided (in win64, linux)',
  ]);
});

test('a baseline that holds a finding in one configuration leaves it in the other', async () => {
  const text = lines('global f | section .text | f: | xor ebx, ebx | ret');
  const configurations = CONFIG.configurations.slice(0, 1);
  const folder = project({ 'a.asm': text, 'asm64.json': JSON.stringify({ ...CONFIG, configurations }) });
  spawnSync(process.execPath, [CLI, 'check', '--write-baseline', 'known.json', '.'], { cwd: folder });
  writeFileSync(join(folder, 'asm64.json'), JSON.stringify({ ...CONFIG, baseline: 'known.json' }));
  const { diagnostics } = await opened({ 'a.asm': text }, {}, folder);
  expect(placed(diagnostics)).toEqual(['3 register-lost (in linux)']);
});

test('a hint is answered while another configuration is being analysed', async () => {
  const slow = lines('global f | section .text | f: | push rbx | %ifdef WIN | %rep 50000 | inc eax | %endrep | %endif');
  const text = `${slow}pop rbx\nret\n`;
  const { ask, tell, uriOf } = await opened({ 'a.asm': 'nop\n' });
  await tell('textDocument/didChange', {
    textDocument: { uri: uriOf('a.asm'), version: 2 },
    contentChanges: [{ text }],
  });
  const range = { start: { line: 0, character: 0 }, end: { line: 10, character: 0 } };
  const answered = [];
  await Promise.all(
    ['codeLens', 'inlayHint'].map((name) => ask(`textDocument/${name}`, { range }).then(() => answered.push(name))),
  );
  expect(answered).toEqual(['inlayHint', 'codeLens']);
});

test.each([
  [[], /main$/, 'elf64'],
  [['win64'], /main\.exe$/, 'win64'],
])('with %j picked, every file of a program is built for one system', async (configurations, product, format) => {
  const { ask, uriOf } = await opened(
    {
      'main.asm': lines('extern f | global main | section .text | main: | jmp f'),
      'f.asm': lines('global f | section .text | f: | ret'),
      'other.c': 'int g(void);\nint main(void) { return g(); }\n',
      'g.asm': lines('global g | section .text | g: | ret'),
    },
    { configurations },
  );
  const { plan } = await ask('asm64/plan');
  expect(plan.product).toMatch(product);
  expect(JSON.stringify(plan)).toContain('f.asm');
  const formatsIn = (planned) => new Set(JSON.stringify(planned).match(/\b(?:elf64|win64)\b/g));
  expect(formatsIn(plan)).toEqual(new Set([format]));
  expect(formatsIn(await ask('asm64/plan', { uri: uriOf('other.c') }))).toEqual(new Set([format]));
});

test('Fix All writes the unwind data of every configuration, into the text that is open', async () => {
  const configurations = [
    { name: 'plain', target: 'linux' },
    { name: 'wide', target: 'linux', defines: { WIDE: 1 } },
  ];
  const saving = (name) => `.globl ${name} | ${name}: | push %rbx | pop %rbx | ret`;
  const text = lines(`.text | #ifdef WIDE | ${saving('g')} | #else | ${saving('f')} | #endif`);
  const folder = project({ 'asm64.json': JSON.stringify({ configurations }), 'a.S': '' });
  const { ask, uriOf } = await opened({ 'a.S': text }, {}, folder);
  const start = { line: 0, character: 0 };
  const [{ edit }] = await ask('textDocument/codeAction', {
    range: { start, end: start },
    context: { diagnostics: [], only: ['source.fixAll'] },
  });
  const fixed = TextDocument.applyEdits(TextDocument.create('', 'asm', 1, text), edit.changes[uriOf('a.S')]);
  expect(fixed).toMatch(/g:\s+\.cfi_startproc[^]*#else[^]*f:\s+\.cfi_startproc/);
});
