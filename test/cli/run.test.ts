import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../build/support';
import { CLI } from '../support/product';
import { wineEnvironment } from '../support/wine';

const env = { ...wineEnvironment(), DISPLAY: '' };
const asm64 = (cwd, args, input = '') =>
  spawnSync(process.execPath, [CLI, ...args], { cwd, env, input, encoding: 'utf8' });
const run = (text, ...args) => asm64(folderWith({ 'a.asm': text }), ['run', 'a.asm', ...args]);
const trial = (name) => readFileSync(`test-fixtures/trials/building/${name}.asm`, 'utf8');

test.each([
  ['absolute-address-windows', 5],
  ['helper-named-start', 42],
  ['scaled-index', 7],
  ['end-main', 5],
])('%s exits with %d', (name, status) => {
  expect(run(trial(name))).toMatchObject({ status, stdout: '', stderr: '' });
});

test('a bare PROTO builds', () => {
  expect(asm64(folderWith({ 'a.asm': trial('bare-proto') }), ['build', 'a.asm'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Built .*a\.exe\n$/),
    stderr: '',
  });
});

test('a signal is a failure, and is named', () => {
  expect(run(trial('bad-read'))).toMatchObject({
    status: 139,
    stderr: expect.stringContaining('crashed with SIGSEGV'),
  });
});

test.each([
  ['xor eax, eax | mov [rax+24], eax', 'EXCEPTION_ACCESS_VIOLATION, writing address 0x18'],
  ['xor ecx, ecx | div ecx', 'EXCEPTION_INT_DIVIDE_BY_ZERO'],
  ['call main', 'EXCEPTION_STACK_OVERFLOW'],
  ['int 3', 'EXCEPTION_BREAKPOINT'],
])('under Wine, an exception is a failure, and is named: %s', (body, name) => {
  const { status, stderr } = run(`.code | main PROC | ${body} | ret | main ENDP | END`);
  expect(status).not.toBe(0);
  expect(stderr).toMatch(new RegExp(`^asm64: The program crashed with ${name}.* Debug it \\(F5 in the editor\\).*\n$`));
});

test("the program has the shell's folder, input and output, and every argument", () => {
  const cwd = folderWith({
    'src/a.asm': 'global seven | section .text | seven: mov eax, 7 | ret',
    'src/m.c':
      '#include <stdio.h> | int seven(); | int main(int c, char **v) { printf("%s|%s|%c|%d", v[1], v[2], getchar(), !!fopen("src/m.c", "r")); return seven(); }',
  });
  expect(asm64(cwd, ['run', 'src/m.c', '--help', 'a b'], 'x')).toMatchObject({
    status: 7,
    stdout: '--help|a b|x|1',
    stderr: '',
  });
});

test('a build that fails exits with 1, and one that cannot start with 2', () => {
  expect(run('global main | section .text | main: mov rax, ebx')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/a\.asm:3: error/),
  });
  expect(run('global f | section .text | f: ret')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no entry point'),
  });
  expect(asm64(folderWith({ 'a.asm': '' }), ['build', 'b.asm'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no such file'),
  });
});

test('of several mains, one is asked for in a terminal, once', () => {
  const main = (code) => `int f(); | int main() { return f() + ${code}; }`;
  const cwd = folderWith({
    'f.asm': 'global f | section .text | f: xor eax, eax | ret',
    'one.c': main(1),
    'two.c': main(2),
  });
  expect(asm64(cwd, ['run', 'f.asm'])).toMatchObject({ status: 2, stderr: expect.stringContaining('one.c or two.c') });
  expect(existsSync(join(cwd, 'build'))).toBe(false);
  const inTerminal = 'import pty, sys; pty.spawn(sys.argv[1:])';
  const asked = spawnSync('python3', ['-c', inTerminal, process.execPath, CLI, 'build', 'f.asm'], {
    cwd,
    input: '2\n',
    encoding: 'utf8',
  });
  expect(asked.stdout).toMatch(/2 {2}two\.c[^]*Built .*two/);
  expect(asm64(cwd, ['run', 'f.asm']).status).toBe(2);
  expect(asm64(cwd, ['run', 'f.asm']).stderr).toBe('');
});
