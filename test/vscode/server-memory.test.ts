import { expect, onTestFinished, test, vi } from 'vitest';
import { startServer } from '../support/server';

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
