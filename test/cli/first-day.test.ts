import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const FILES = {
  'include/mix.h': 'void mix_rows(char *rows); | void mix_wipe(void);',
  'include/abi.inc': '%ifdef WIN | %define arg1 rcx | %else | %define arg1 rdi | %endif',
  'src/rows.asm':
    '%include "abi.inc" | extern mix_round | global mix_rows | section .text | mix_rows: | push rbx | mov rax, arg1 | call mix_round | mov [rax], ebx | pop rbx | ret',
  'src/round.asm': 'global mix_round | section .text | mix_round: | mov ebx, 1 | ret',
  'src/wipe.asm': 'global mix_wipe | section .text | mix_wipe: | pxor xmm6, xmm6 | ret',
};
const logFor = (flags) =>
  ['rows', 'round', 'wipe'].map((name) => `nasm ${flags} -Iinclude/ -o ${name}.o src/${name}.asm\n`).join('');

function clone(files = FILES) {
  const cwd = scratchFolder();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), `${text.replaceAll(' | ', '\n')}\n`);
  }
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  return { cwd, read, edit: (name, from, to) => writeFileSync(join(cwd, name), read(name).replace(from, to)) };
}

test("a maintainer's first day", () => {
  const { cwd, edit } = clone();
  const run = (args, input = '') =>
    spawnSync(process.execPath, [CLI, ...args.split(' ')], { cwd, input, encoding: 'utf8' });
  const gate = () => run('check --baseline baseline.json --max-unchecked 0 .');

  expect(run('init --log -', logFor('-f elf64')).status).toBe(0);
  expect(run('check .').status).toBe(0);
  expect(run('init --log -', logFor('-f win64 -DWIN')).status).toBe(0);
  const lost = run('check .').stdout.match(/^.*changes \w+, which is nonvolatile.*$/gm);
  expect(lost).toEqual([expect.stringMatching(/wipe\.asm:4:.*xmm6.*\(in win64\)/)]);

  expect(run('check --write-baseline baseline.json .').status).toBe(0);
  expect(gate().status).toBe(0);
  edit('src/wipe.asm', 'mix_wipe:', '; Leaves no key behind.\nmix_wipe:\nxor eax, eax');
  expect(gate().status).toBe(0);

  edit('src/round.asm', 'ret', 'mov r12d, 2\nret');
  expect(gate()).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/rows\.asm:8:.*`mix_round` changes r12.*\(in linux, win64\)/),
  });
});

test('in the editor, a caller follows its helper as that is typed, and a helper follows its callers', async () => {
  const { cwd, read } = clone({ ...FILES, 'asm64.json': '{ "target": "linux", "includePaths": ["include"] }' });
  const [rows, round] = ['src/rows.asm', 'src/round.asm'].map((name) => ({
    uri: pathToFileURL(join(cwd, name)).href,
    text: read(name),
    languageId: 'asm',
    version: 1,
  }));
  const { after } = await startServer({ rootUri: pathToFileURL(cwd).href });
  const lost = async (diagnostics) => (await diagnostics).filter(({ code }) => code === 'register-lost').length;
  const typed = (shown, document, from, to) =>
    after(shown.uri, 'textDocument/didChange', {
      textDocument: { uri: document.uri, version: ++document.version },
      contentChanges: [{ text: document.text.replace(from, to) }],
    });
  for (const textDocument of [round, rows])
    expect(await lost(after(textDocument.uri, 'textDocument/didOpen', { textDocument }))).toBe(0);
  expect(await lost(typed(rows, round, 'ebx', 'r12d'))).toBe(1);
  expect(await lost(typed(rows, round, '', ''))).toBe(0);
  expect(await lost(typed(round, rows, 'call mix_round', 'lea rax, [rel mix_round]'))).toBe(1);
});
