import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { createProtocolConnection } from 'vscode-languageserver/node';
import { CLI } from '../support/product';

test('the server answers binary and half-typed text, and goes on', async () => {
  const server = spawn(process.execPath, [CLI, 'lsp', '--stdio']);
  onTestFinished(() => void server.kill());
  const connection = createProtocolConnection(server.stdout, server.stdin);
  let published;
  connection.onNotification('textDocument/publishDiagnostics', ({ diagnostics }) => published(diagnostics));
  connection.listen();
  const send = (method, params) =>
    new Promise((resolve) => ((published = resolve), connection.sendNotification(method, params)));
  const uri = 'file:///f.asm';
  const change = (version, text) =>
    send('textDocument/didChange', { textDocument: { uri, version }, contentChanges: [{ text }] });
  await connection.sendRequest('initialize', { processId: null, rootUri: null, capabilities: {} });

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
