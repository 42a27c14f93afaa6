import { mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const TEXTS = {
  'one/sum.asm': 'EXTERN report:PROC\n.code\nsum PROC\n  jmp report\nsum ENDP\nEND\n',
  'one/api.h': 'int sum(int a);\n',
  'one/main.c': '#include "api.h"\nint report(int n) { return n; }\nint main(void) { return sum(s.sum); } // sum\n',
  'one/local.c': '#include "api.h"\nint g(void) { return sum(1); }\nint h(int sum) { return 0; }\n',
  'one/table.c': '#include "api.h"\nint k(int sum) { return 0; }\nvoid *table[] = { sum };\nint clash;\n',
  'one/own.c': 'static int sum(void) { return 0; }\n',
  'two/sum.asm': '.code\nsum PROC\n  ret\nsum ENDP\nEND\n',
  'two/main.c': 'int sum(void);\n',
};

test('navigation crosses between assembly and C, and a changed prototype is read again', async () => {
  const root = realpathSync(scratchFolder());
  for (const [name, text] of Object.entries(TEXTS)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  const rootUri = pathToFileURL(root).href;
  const uri = `${rootUri}/one/sum.asm`;
  const { connection, after } = await startServer({ rootUri });
  const warnings = [];
  connection.onNotification('window/showMessage', ({ message }) => warnings.push(message));
  await after(uri, 'textDocument/didOpen', {
    textDocument: { uri, languageId: 'asm64-masm', version: 1, text: TEXTS['one/sum.asm'] },
  });
  const ask = (method, line, character, more = {}) =>
    connection.sendRequest(`textDocument/${method}`, { textDocument: { uri }, position: { line, character }, ...more });
  const named = (places) =>
    places.map(({ uri, range }) => `${uri.slice(rootUri.length + 1)}:${range.start.line}`).sort();

  expect(named(await ask('definition', 3, 8))).toEqual(['one/main.c:1']);
  expect(named(await ask('definition', 2, 1))).toEqual(['one/api.h:0']);
  const all = ['one/api.h:0', 'one/local.c:1', 'one/main.c:2', 'one/sum.asm:2', 'one/sum.asm:4'];
  expect(named(await ask('references', 2, 1, { context: { includeDeclaration: true } }))).toEqual(all);
  const { changes } = await ask('rename', 2, 1, { newName: 'total' });
  expect(named(Object.entries(changes).flatMap(([uri, edits]) => edits.map(({ range }) => ({ uri, range }))))).toEqual(
    all,
  );
  expect(warnings).toEqual([expect.stringMatching(/local.c:3.*table.c:2, table.c:3/)]);
  await expect(ask('rename', 2, 1, { newName: 'clash' })).rejects.toThrow('table.c:4');
  await expect(ask('rename', 2, 1, { newName: 'main' })).rejects.toThrow('main.c:3');
  await expect(ask('rename', 2, 1, { newName: 'a@b' })).rejects.toThrow('no way to write');

  const text = TEXTS['one/main.c'];
  const fromC = (offset) =>
    connection.sendRequest('asm64/definitionFromC', { uri: `${rootUri}/one/main.c`, text, offset });
  expect(named(await fromC(text.indexOf('sum(')))).toEqual(['one/sum.asm:2']);
  expect(await fromC(text.indexOf('sum)'))).toEqual([]);

  expect((await ask('hover', 2, 1)).contents.value).toContain('`rcx`: a');
  writeFileSync(join(root, 'one/api.h'), 'int sum(double first);\n');
  await after(uri, 'workspace/didChangeWatchedFiles', { changes: [{ uri: `${rootUri}/one/api.h`, type: 2 }] });
  expect((await ask('hover', 2, 1)).contents.value).toContain('`xmm0`: first');
});
