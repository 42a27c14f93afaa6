import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startServer } from '../support/server';

test('the server answers binary and half-typed text, and goes on', async () => {
  const { after } = await startServer();
  const send = (method, params) => after(uri, method, params);
  const uri = 'untitled:f';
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

test('a completion is explained after the text has changed', async () => {
  const { connection, after } = await startServer();
  const uri = 'untitled:f';
  const text = 'limit equ 42\nmov eax, li';
  await after(uri, 'textDocument/didOpen', { textDocument: { uri, languageId: 'asm64-nasm', version: 1, text } });
  const position = { line: 1, character: 11 };
  const items = await connection.sendRequest('textDocument/completion', { textDocument: { uri }, position });
  await after(uri, 'textDocument/didChange', {
    textDocument: { uri, version: 2 },
    contentChanges: [{ text: text.slice(0, -1) }],
  });
  const item = items.find(({ label }) => label === 'limit');
  expect((await connection.sendRequest('completionItem/resolve', item)).documentation.value).toContain('42');
});

test('a slow analysis holds up no hover, and an edit cancels it', async () => {
  const { connection } = await startServer();
  const published = [];
  connection.onNotification('textDocument/publishDiagnostics', ({ version }) => published.push(version));
  const uri = 'untitled:slow';
  const text = 'mov rax, 1\n%rep 99999\n%rep 99999\n%assign i 1\n%endrep\n%endrep';
  await connection.sendNotification('textDocument/didOpen', {
    textDocument: { uri, languageId: 'asm64-nasm', version: 1, text },
  });
  const position = { line: 0, character: 1 };
  const hover = await connection.sendRequest('textDocument/hover', { textDocument: { uri }, position });
  expect(hover.contents.value).toContain('mov');
  expect(published).toEqual([]);
  await connection.sendNotification('textDocument/didChange', {
    textDocument: { uri, version: 2 },
    contentChanges: [{ text: 'nop' }],
  });
  await expect.poll(() => published, { timeout: 60_000 }).toEqual([2]);
});

test('a hover in a file that would fill the heap does not end the server', async () => {
  vi.stubEnv('NODE_OPTIONS', '--max-old-space-size=200');
  onTestFinished(() => void vi.unstubAllEnvs());
  const { server, connection, after } = await startServer();
  const ended = new Promise((_, reject) => server.on('exit', () => reject(new Error('the server ended'))));
  const open = (uri, text) =>
    after(uri, 'textDocument/didOpen', { textDocument: { uri, languageId: 'asm64-nasm', version: 1, text } });
  const hover = (uri) =>
    connection.sendRequest('textDocument/hover', { textDocument: { uri }, position: { line: 0, character: 1 } });

  const large = Promise.all([open('untitled:large', 'add rax, [rbx+8]\n'.repeat(600_000)), hover('untitled:large')]);
  expect(await Promise.race([large, ended])).toMatchObject([[{ code: 'limit' }], null]);
  const small = open('untitled:small', 'nop').then(() => hover('untitled:small'));
  expect((await Promise.race([small, ended])).contents.value).toContain('nop');
});
