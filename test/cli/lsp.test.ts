import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { startServer } from '../support/server';

test('the server answers binary and half-typed text, and goes on', async () => {
  const { after } = await startServer();
  const send = (method, params) => after(uri, method, params);
  const uri = 'file:///f.asm';
  const change = (version, text) =>
    send('textDocument/didChange', { textDocument: { uri, version }, contentChanges: [{ text }] });

  const opened = await send('textDocument/didOpen', {
    textDocument: { uri, languageId: 'asm', version: 1, text: 'MZ\0\0' },
  });
  expect(opened[0].message).toContain('binary');
  expect(await change(2, '.code\nmov rax, [rbx+')).toMatchObject([{ code: 'syntax' }]);
  const range = { start: { line: 6, character: 4 }, end: { line: 6, character: 16 } };
  expect(await change(3, readFileSync('test-fixtures/examples/wrong-register.asm', 'utf8'))).toMatchObject([
    { code: 'unwind-mismatch', range },
  ]);
  expect(await send('textDocument/didClose', { textDocument: { uri } })).toEqual([]);
});
