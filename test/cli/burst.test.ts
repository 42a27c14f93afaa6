import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

test('the server catches up with keys that come faster than it analyses', { timeout: 90_000 }, async () => {
  // With this many files to search for an includer, an edit interrupts every analysis.
  const folder = scratchFolder();
  for (let count = 0; count < 20; count++) writeFileSync(join(folder, `${count}.asm`), 'nop\n');
  const { connection } = await startServer({ rootUri: pathToFileURL(folder).href });
  const uri = pathToFileURL(join(folder, 'typed.asm')).href;
  await connection.sendNotification('textDocument/didOpen', {
    textDocument: { uri, languageId: 'asm64-nasm', version: 0, text: '' },
  });
  const text = `main:\n${'push rbx\ncall main\npop rbx\n'.repeat(10)}ret`;
  const answers = [];
  for (let version = 1; version <= text.length; version++) {
    void connection.sendNotification('textDocument/didChange', {
      textDocument: { uri, version },
      contentChanges: [{ text: text.slice(0, version) }],
    });
    for (const method of ['documentLink', 'semanticTokens/full', 'codeLens', 'codeLens'])
      answers.push(connection.sendRequest(`textDocument/${method}`, { textDocument: { uri } }));
  }
  const titles = (await Promise.all(answers)).at(-1).map(({ command }) => command.title);
  expect(titles).toEqual([expect.stringMatching(/^convention /), 'Linux assumed']);
});
