import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test.each(['masm', 'nasm', 's'])('scopes.%s has the scopes that it marks', (ending) => {
  const { status, stdout } = spawnSync('node_modules/.bin/vscode-tmgrammar-test', [`test/grammars/scopes.${ending}`], {
    encoding: 'utf8',
  });
  expect(status, stdout).toBe(0);
});
