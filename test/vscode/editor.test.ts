import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { runTests } from '@vscode/test-electron';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';
import { installCodeServer } from './install';

function launcher(folder) {
  installCodeServer();
  const path = join(folder, 'code');
  writeFileSync(
    path,
    `#!/bin/sh\nexec "${process.execPath}" --import tsx "${resolve('test/vscode/launcher.ts')}" "$@"\n`,
    { mode: 0o755 },
  );
  return path;
}

test('VS Code shows a finding in each dialect, and drops it when the line is mended', async () => {
  const scratch = scratchFolder();
  const workspace = join(scratch, 'work space');
  const suite = join(scratch, 'suite.js');
  cpSync('test-fixtures/examples', workspace, { recursive: true });
  buildSync({
    entryPoints: ['test/vscode/suite.mjs'],
    outfile: suite,
    bundle: true,
    platform: 'node',
    external: ['vscode'],
  });
  await runTests({
    vscodeExecutablePath: process.env.ASM64_VSCODE ?? launcher(scratch),
    extensionDevelopmentPath: resolve('.'),
    extensionTestsPath: suite,
    launchArgs: [workspace],
  });
  expect(existsSync(join(workspace, 'passed'))).toBe(true);
});
