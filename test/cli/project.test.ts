import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { asm64, check } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const MAIN =
  '; Größe\ninclude Größe der Daten\\Size.INC\n.code\nf PROC FRAME\n\tsub rsp, 8 ; é\n\t.allocstack BYTES\n\t.endprolog\n\tadd rsp, 8\n\tret\nf ENDP\nEND\n';
const INCLUDE = 'größe der daten/size.inc';

function folderWith(files) {
  const folder = scratchFolder();
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), contents);
  }
  return folder;
}

test.each(
  Object.entries({
    'UTF-8': (text) => text,
    'UTF-8 with a mark': (text) => `\ufeff${text}`,
    'UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
    'Windows-1252': (text) => Buffer.from(text, 'latin1'),
    'CRLF and Ctrl-Z': (text) => `${text.replaceAll('\n', '\r\n').trimEnd()}\x1a`,
    'upper case': (text) => text.replace(/[a-z]/g, (letter) => letter.toUpperCase()),
  }),
)('%s gives the same finding', (_name, save) => {
  const folder = folderWith({
    'mé in.asm': save(MAIN),
    [INCLUDE]: save('BYTES = 16\n'),
    'other/größe der daten/size.inc': '',
  });
  expect(check(join(folder, 'mé in.asm'))[0].diagnostics).toMatchObject([
    { rule: 'unwind-mismatch', line: 6, column: 2, endColumn: 19 },
  ]);
});

test('-I and -D', () => {
  const folder = folderWith({ 'src/a.asm': MAIN, [`lib/${INCLUDE}`]: 'BYTES = WORDS * 8' });
  const path = join(folder, 'src/a.asm');
  expect(check(path)[0].diagnostics).toMatchObject([{ rule: 'missing-include', severity: 'warning' }]);
  expect(check('-I', join(folder, 'lib'), '-DWORDS=1', path)[0].functions).toMatchObject([{ status: 'verified' }]);
});

test('a broken asm64.json is named with its line', () => {
  const { status, stderr } = asm64('check', folderWith({ 'a.asm': 'ret', 'asm64.json': '{\n"target": }' }));
  expect([status, stderr]).toEqual([2, expect.stringContaining('asm64.json:2:11:')]);
});

test('editing an include rechecks the file that uses it, saved or not', async () => {
  const folder = folderWith({ 'a.asm': MAIN, [INCLUDE]: 'BYTES = 8' });
  const [main, include] = ['a.asm', INCLUDE].map((name) => pathToFileURL(join(folder, name)).href);
  const { after } = await startServer({ rootUri: pathToFileURL(folder).href });
  const opening = (uri, languageId, text) =>
    after(main, 'textDocument/didOpen', { textDocument: { uri, languageId, version: 1, text } });
  expect(await opening(main, 'asm64-masm', MAIN)).toEqual([]);
  expect(await opening(include, 'pascal', 'BYTES = 16')).toMatchObject([{ code: 'unwind-mismatch' }]);
  expect(await after(main, 'textDocument/didClose', { textDocument: { uri: include } })).toEqual([]);
  writeFileSync(join(folder, INCLUDE), 'BYTES = 24');
  expect(await after(main, 'workspace/didChangeWatchedFiles', { changes: [{ uri: include, type: 2 }] })).toHaveLength(
    1,
  );
});

test('an inactive branch is dimmed, and follows the settings', async () => {
  const { after } = await startServer({
    capabilities: { textDocument: { publishDiagnostics: { tagSupport: { valueSet: [1] } } } },
  });
  const textDocument = {
    uri: 'untitled:a',
    languageId: 'asm64-nasm',
    version: 1,
    text: '%ifdef A\nnop\n%else\nret\n%endif',
  };
  const dimmed = (line) => [{ tags: [1], range: { start: { line, character: 0 }, end: { line, character: 3 } } }];
  expect(await after('untitled:a', 'textDocument/didOpen', { textDocument })).toMatchObject(dimmed(1));
  expect(
    await after('untitled:a', 'workspace/didChangeConfiguration', { settings: { asm64: { defines: { A: true } } } }),
  ).toMatchObject(dimmed(3));
});
