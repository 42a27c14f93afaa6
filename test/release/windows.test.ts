import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { CLI } from '../support/product';
import { onDriveC, windowsNode } from './windows-node';

const cwd = onDriveC('My Project');
const UNDESCRIBED = 'global g\ng: push rbx\npop rbx\nret\n';
const FILES = {
  'asm64.json': JSON.stringify({
    target: 'windows',
    includePaths: ['inc'],
    overrides: { 'src/unix/**': { target: 'linux' } },
  }),
  'inc/m.inc': 'SAVE MACRO\n push rbx\n .pushreg rsi\nENDM\n',
  'src/a.asm': 'INCLUDE sub\\..\\M.INC\n.code\nf PROC FRAME\n SAVE\n .endprolog\n pop rbx\n ret\nf ENDP\nEND\n',
  'src/b.asm': UNDESCRIBED,
  'src/unix/c.asm': UNDESCRIBED,
};

beforeAll(() => {
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text.replaceAll('\n', '\r\n'));
  }
});

const node = (...args) => windowsNode(cwd, ...args).output;

test('on Windows, check follows includes and globs, and names files with backslashes', () => {
  const { files } = JSON.parse(node(CLI, 'check', '--format', 'json', '.'));
  expect(files.map(({ path, diagnostics }) => `${path} ${diagnostics.map(({ rule }) => rule)}`)).toEqual([
    'src\\a.asm unwind-mismatch',
    'src\\b.asm missing-unwind-data',
    'src\\unix\\c.asm missing-cfi,missing-stack-note',
  ]);
});

test('SARIF has URIs there, and --fix keeps the line ends', () => {
  const sarif = node(CLI, 'check', '--format', 'sarif', 'src\\b.asm', 'C:\\My Project\\src\\a.asm');
  expect(sarif).toContain('"src/b.asm"');
  expect(sarif).toContain('"file:///C:/My%20Project/src/a.asm"');
  expect(node(CLI, 'check', '--fix', 'src\\b.asm')).toContain('1 verified');
  expect(readFileSync(join(cwd, 'src/b.asm'), 'utf8')).toMatch(/^(?:[^\r\n]*\r\n){10,}$/);
});

test('the server knows a file by VS Code’s URI, and in another letter case', () => {
  const root = 'file:///c%3A/My%20Project';
  expect(JSON.parse(node('test/release/editor.mjs', `Z:${CLI}`, root))).toMatchObject({
    before: [{ code: 'unwind-mismatch' }],
    after: [],
    definition: [{ uri: `${root}/inc/m.inc` }],
  });
});
