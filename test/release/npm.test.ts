import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { npm } from '../support/packages';
import { asm64, check } from '../support/product';
import { scratchFile, scratchFolder } from '../support/scratch';

const repository = join(scratchFolder(), 'a clone');

/** The present files, committed or not. */
beforeAll(() => {
  const git = (cwd, ...args) => execFileSync('git', args, { cwd, encoding: 'utf8' });
  for (const path of git('.', 'ls-files', '-zco', '--exclude-standard').split('\0').filter(existsSync))
    cpSync(path, join(repository, path));
  git(repository, 'init', '-q');
  git(repository, 'add', '.');
  git(repository, '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Test');
});

function expectToWork(specifier) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, 'package.json'), '{}');
  npm(cwd, 'install', '--prefer-offline', '--no-audit', specifier);
  writeFileSync(
    join(cwd, 'f.asm'),
    readFileSync('test-fixtures/examples/wrong-register.asm', 'utf8').replaceAll('\n', '\r\n'),
  );
  // The bytes need the decoder, which is in files of its own.
  writeFileSync(join(cwd, 'g.s'), '.globl g\ng:\n.cfi_startproc\n.byte 0x53\nret\n.cfi_endproc\n');
  const { stdout, status } = spawnSync(join(cwd, 'node_modules/.bin/asm64'), ['check', '.'], { cwd, encoding: 'utf8' });
  expect(stdout).toContain('f.asm:7:5: error unwind-mismatch');
  expect(stdout).toContain('0 verified, 2 faulty');
  expect(status).toBe(1);
}

test('installed from a git URL, the command finds a fault', () => expectToWork(`git+${pathToFileURL(repository)}`));

test('and installed from npm pack', () => {
  // Packing builds, so it is kept from the dist that other tests are running.
  symlinkSync(resolve('node_modules'), join(repository, 'node_modules'));
  expectToWork(join(repository, npm(repository, 'pack', '--silent').trim().split('\n').at(-1)));
});

test.each(['linux.s', 'macos.s', 'windows.asm'])('the walkthrough’s %s has one fault, which --fix mends', (name) => {
  const path = scratchFile(name.replace(/^\w+/, 'first'), readFileSync(join('walkthrough', name)));
  const [{ target, functions }] = check(path);
  expect(name).toContain(target);
  expect(functions.filter(({ status }) => status !== 'verified')).toMatchObject([{ status: 'faulty' }]);
  expect(asm64('check', '--fix', path).stdout).toMatch(/0 faulty, 0 unchecked\n.*0 faulty, 0 unchecked, 0 absent\n$/);
});
