import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { npm } from '../support/packages';
import { scratchFile, scratchFolder } from '../support/scratch';

test('an install is tried again when an answer breaks off, but not when it is refused', async () => {
  const source = dirname(scratchFile('package.json', '{ "name": "tiny", "version": "1.0.0" }'));
  const registry = spawn('node', ['test/release/registry.mjs', join(source, npm(source, 'pack', '--silent').trim())]);
  const said = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => void (registry.kill(), said.mockRestore()));
  const address = String(await once(registry.stdout, 'data')).trim();
  const cwd = dirname(scratchFile('package.json', '{}'));
  const install = (name) => npm(cwd, 'install', '--no-audit', '--registry', address, '--cache', scratchFolder(), name);

  install('tiny');
  expect(existsSync(join(cwd, 'node_modules/tiny/package.json'))).toBe(true);
  expect(() => install('absent')).toThrow('E404');
  expect(said.mock.calls).toEqual([['npm install lost its connection (ECONNRESET). Trying again.']]);
});
