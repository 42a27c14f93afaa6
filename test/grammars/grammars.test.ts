import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check } from '../../server/test/support';

test.each(['masm', 'nasm', 's'])('scopes.%s has the scopes that it marks', (ending) => {
  const { status, stdout } = spawnSync('node_modules/.bin/vscode-tmgrammar-test', [`test/grammars/scopes.${ending}`], {
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
});

test.each(['masm', 'nasm', 'gas'])('every %s snippet is verified', (dialect) => {
  for (const { body } of Object.values(JSON.parse(readFileSync(`snippets/${dialect}.json`, 'utf8')))) {
    const text = body
      .join('\n')
      .replace(/\$\{1:name\}|\$1/g, 'f')
      .replace('$0', '')
      .replaceAll('\\$', '$');
    expect(check(text, { dialect, target: 'windows' })).toMatchObject({
      diagnostics: [],
      functions: [{ status: 'verified' }],
    });
  }
});
