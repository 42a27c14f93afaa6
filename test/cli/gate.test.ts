import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { asm64, CLI } from '../support/product';
import { scratchFolder } from '../support/scratch';
import { startServer } from '../support/server';

const SAMPLES = 'test-fixtures/baselines';
const NAME = 'asm64-baseline.json';

const layoutOf = (baseline) => baseline.replace(/"message": ".*?"/g, '');

/** A copy of the library in the first sample, with its baseline. */
function checkout() {
  const cwd = scratchFolder();
  cpSync(`${SAMPLES}/1`, cwd, { recursive: true });
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  function write(name, text) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  const env = { ...process.env, GITHUB_WORKSPACE: undefined };
  const check = (...args) => spawnSync(process.execPath, [CLI, 'check', ...args], { cwd, env, encoding: 'utf8' });
  return { cwd, read, write, check };
}

// What a released version wrote must apply in every later one, so a sample is never written again.
test.each(readdirSync(SAMPLES))('a baseline of version %s still applies', (version) => {
  const folder = `${SAMPLES}/${version}`;
  const { stdout, status } = asm64('check', '--format', 'json', '--baseline', `${folder}/${NAME}`, folder);
  expect([status, JSON.parse(stdout).baseline]).toEqual([0, { known: 2, stale: 0, undecided: 0 }]);
});

test('a harmless edit passes, and a new fault or a lost target fails', () => {
  const { cwd, read, write, check } = checkout();
  const gate = (...args) => check('--baseline', NAME, ...args, '.');
  rmSync(join(cwd, NAME));
  expect(check('--write-baseline', NAME, '.')).toMatchObject({ status: 0, stderr: '' });
  expect(layoutOf(read(NAME))).toBe(layoutOf(readFileSync(`${SAMPLES}/1/${NAME}`, 'utf8')));

  write('src/old.asm', `; Moved.\n\n${read('src/old.asm')}`.replaceAll('\n', '\r\n'));
  for (const name of ['vendor/a.asm', 'out/a.asm']) write(name, read('src/old.asm'));
  write('.gitignore', 'out/');
  const passed = gate('--max-unchecked', '0');
  expect(passed.status).toBe(0);
  expect(passed.stdout).toMatch(/Skipped 2 files.*\nBaseline: 2 known findings, 0 stale entries\.\n$/);

  const lost = gate('--target', 'none');
  expect([lost.status, lost.stdout]).toEqual([1, expect.stringMatching(/sound.asm:4:1: error no-longer-decided/)]);

  write('src/sound.asm', read('src/sound.asm').replace('eax, eax', 'ebp, ebp'));
  rmSync(join(cwd, 'src/old.asm'));
  const failed = gate('--format', 'github');
  expect(failed.status).toBe(1);
  expect(failed.stdout).toMatch(/^::\w+ file=src\/sound.asm,line=5,endLine=5,col=5,.*title=asm64 register-lost::.*rbp/);
  expect(failed.stdout).toMatch(/Baseline: 0 known findings, \d stale entries/);
});

test('a write keeps the entries of other files, and replaces nothing after a failure', () => {
  const { read, write, check } = checkout();
  check('--write-baseline', NAME, '.');
  const before = read(NAME);
  expect(check('--write-baseline', NAME, 'src/sound.asm').status).toBe(0);
  expect(read(NAME)).toBe(before);
  expect(check('--write-baseline', NAME, '--target', 'none', '.', 'nowhere.asm').status).toBe(2);
  expect(read(NAME)).toBe(before);
  const broken = before.replace('  "files"', '=======\n  "files"');
  write(NAME, broken);
  for (const flag of ['--baseline', '--write-baseline'])
    expect(check(flag, NAME, '.')).toMatchObject({ status: 2, stderr: expect.stringContaining(`${NAME}:3:1: `) });
  expect(read(NAME)).toBe(broken);
});

test('--max-unchecked fails above its count, and with no function', () => {
  const { write, check } = checkout();
  write('data.asm', 'section .data\ndb 1\n');
  const status = (limit, path) => check('--target', 'none', '--max-unchecked', limit, path).status;
  expect([status('1', 'src/sound.asm'), status('0', 'src/sound.asm'), status('9', 'data.asm')]).toEqual([0, 1, 1]);
  expect(status('few', 'data.asm')).toBe(2);
});

test('without the flag every finding is shown, and counted by rule', () => {
  const { stdout, status } = checkout().check('.');
  expect(status).toBe(1);
  expect(stdout).toMatch(/^2 findings\n(?: +1 \w+ +(?:register-lost|unbalanced-stack)\n){2}3 functions$/m);
});

test('SARIF has help, and fingerprints that survive moved lines and a moved checkout', () => {
  const [first, second] = [checkout(), checkout()];
  second.write('src/old.asm', `\n\n${second.read('src/old.asm')}`);
  const [one, other] = [first.check('--format', 'sarif', '.'), asm64('check', '--format', 'sarif', second.cwd)].map(
    ({ stdout }) => JSON.parse(stdout).runs[0],
  );
  const prints = ({ results }) => results.map(({ partialFingerprints }) => partialFingerprints['asm64/v1']);
  expect(prints(other)).toEqual(prints(one));
  expect(new Set(prints(one)).size).toBe(one.results.length);
  expect(one.tool.driver.rules.find(({ id }) => id === 'register-lost').help.text).toContain('wrong value');
});

test('the editor hides what the baseline holds, in open files and in a check of the workspace', async () => {
  const { cwd, read, write } = checkout();
  write('vendor/a.asm', read('src/old.asm'));
  write('src/new.asm', read('src/old.asm'));
  const uriOf = (name) => pathToFileURL(join(cwd, name)).href;
  const { connection, after } = await startServer({ rootUri: uriOf('.') });
  const sources = await connection.sendRequest('asm64/sources');
  expect(sources).toEqual(['new', 'old', 'sound'].map((name) => uriOf(`src/${name}.asm`)));
  const found = await Promise.all(sources.map((uri) => connection.sendRequest('asm64/checkFile', { uri })));
  expect(found.map(({ length }) => length)).toEqual([2, 0, 0]);

  const uri = uriOf('src/old.asm');
  const text = `\n${read('src/old.asm')}global more\nmore:\n    xor ebp, ebp\n    ret\n`;
  const textDocument = { uri, languageId: 'asm64-nasm', version: 1, text };
  expect(await after(uri, 'textDocument/didOpen', { textDocument })).toMatchObject([
    { message: expect.stringContaining('rbp') },
  ]);
  write(NAME, '{\n"version": 9}');
  const shown = await after(uri, 'workspace/didChangeWatchedFiles', { changes: [{ uri: uriOf(NAME), type: 2 }] });
  expect(shown).toHaveLength(4);
  expect(shown[3].message).toContain(`${NAME}:2:12: the baseline is broken`);
});
