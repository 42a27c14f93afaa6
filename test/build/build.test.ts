import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { clean } from '../../server/src/hosts/disk/runner';
import { problemsIn } from '../../server/src/toolchain/build/problems';
import { findToolchain } from '../../server/src/hosts/disk/toolchain';
import { check } from '../support/product';
import { built, planned, ran } from './support';

const example = (name) => readFileSync(join('examples', name), 'utf8');
const PROGRAMS = readdirSync('examples').filter((name) => name.includes('-'));

test('asm64 finds nothing in the examples', () => {
  expect(check('examples').map(({ diagnostics }) => diagnostics)).toEqual(Array(6).fill([]));
});

test.each(PROGRAMS.flatMap((name) => [name, `-o a b;$(x) ${name}`].map((as) => [as, name])))(
  '%s builds and prints',
  async (as, name) => {
    expect((await ran(await planned({ [as]: example(name) }))).stdout.trim()).toBe('Hello, world!');
  },
);

test('a boot sector is 512 bytes, for QEMU', async () => {
  const tools = await findToolchain();
  const made = await planned({ 'a,b.asm': example('boot.asm') }, { ...tools, paths: { ...tools.paths, qemu: 'qemu' } });
  expect((await built(made)).passed).toBe(true);
  expect(readFileSync(made.product)).toHaveLength(512);
  expect(made.run.args[1]).toMatch(/^format=raw,file=.*a,,b\.img$/);
});

test('a boot sector that make builds runs under QEMU too', async () => {
  const texts = { 'a.asm': example('boot.asm'), 'asm64.json': { build: { tool: 'make', program: 'os.img' } } };
  const made = await planned(texts, { host: 'linux', paths: { make: 'make', qemu: 'qemu' }, environment: {} });
  expect(made.run).toEqual({ program: 'qemu', args: ['-drive', `format=raw,file=${made.product}`] });
});

test.each([
  [
    'main and the C library',
    { 'a.asm': 'extern labs | global main | section .text | main: push rax | mov rdi, -7 | call labs | pop rcx | ret' },
  ],
  [
    "Yasm's directives",
    { 'a.asm': 'global main | section .text | PROC_FRAME main | END_PROLOGUE | mov eax, 7 | ret | ENDPROC_FRAME' },
  ],
  [
    'a bare Windows entry',
    {
      'a.asm':
        'EXTERN ExitProcess:PROC | .code | start PROC | sub rsp, 40 | mov ecx, 7 | call ExitProcess | start ENDP | END',
    },
  ],
  [
    "Microsoft's stack probe",
    {
      'a.asm':
        'EXTERN __chkstk:PROC | .code | main PROC | mov eax, 8200 | call __chkstk | sub rsp, rax | mov [rsp], eax | add rsp, 8200 | mov eax, 7 | ret | main ENDP | END',
    },
  ],
  [
    "the checker's includes and definitions",
    {
      'a.S': '#include "n.h" | .globl main | main: mov $N + M, %eax | ret',
      'inc/n.h': '#define N 3',
      'asm64.json': { defines: { M: 4 } },
    },
  ],
  [
    'a C source',
    {
      'f.s': '.globl f | f: mov $N, %eax | ret',
      'main.c': 'int f(void); int main(void) { return f(); }',
      'asm64.json': { defines: ['N=7'], build: { sources: ['main.c'], libraries: ['m'] } },
    },
  ],
  [
    'an entry of its own',
    {
      'a.s': '.globl go | go: mov $60, %eax | mov $7, %edi | syscall',
      'asm64.json': { build: { entry: 'go', folder: 'out' } },
    },
  ],
  [
    'make',
    {
      'a.s': '.globl main | main: mov $7, %eax | ret',
      Makefile: 'p: a.s ; gcc -o p a.s',
      'asm64.json': { build: { tool: 'make', program: 'p' } },
    },
  ],
  [
    'CMake',
    {
      'a.s': '.globl main | main: mov $7, %eax | ret',
      'CMakeLists.txt': 'cmake_minimum_required(VERSION 3.10) | project(p C ASM) | add_executable(p a.s)',
      'asm64.json': { build: { tool: 'cmake', program: 'build/p' } },
    },
  ],
])('a program builds and runs with %s', async (_name, texts) => {
  expect((await ran(await planned(texts))).status).toBe(7);
});

test('32-bit code is linked for i386', async () => {
  const made = await planned({ 'a.asm': 'bits 32 | global _start | section .text | _start: mov eax, 1 | int 0x80' });
  expect((await built(made)).passed).toBe(true);
  const image = readFileSync(made.product);
  expect({ class: image[4], type: image[16], machine: image[18] }).toEqual({ class: 1, type: 2, machine: 3 });
});

test('without MinGW, lld-link links a program that imports nothing', async () => {
  const tools = await findToolchain();
  const text = '.code | start PROC | mov eax, 7 | ret | start ENDP | END';
  const made = await planned({ 'a.asm': text }, { ...tools, paths: { ...tools.paths, mingw: undefined } });
  expect(made.steps[1].program).toContain('lld-link');
  expect((await ran(made)).status).toBe(7);
});

test('a library is assembled, and says why it cannot run', async () => {
  const made = await planned({ 'f.asm': 'global f | section .text | f: ret' });
  expect((await built(made)).passed).toBe(true);
  expect(made.run).toContain('no entry point');
});

test('cleaning removes only what was built', async () => {
  const made = await planned({ 'a.asm': example('nasm-linux.asm') });
  await built(made);
  await clean(made, () => {});
  expect(existsSync(made.folder)).toBe(false);
  await built(made);
  writeFileSync(join(made.folder, 'mine'), '');
  await clean(made, () => {});
  expect(readdirSync(made.folder)).toEqual(['mine']);
});

test('a missing tool is named, with its install command', async () => {
  const missing = (host, text) => planned({ 'a.asm': text }, { host, paths: {}, environment: {} });
  await expect(missing('linux', example('nasm-linux.asm'))).rejects.toMatchObject({
    message: expect.stringMatching(/^nasm .*sudo apt install nasm$/),
  });
  await expect(missing('macos', example('masm-windows.asm'))).rejects.toMatchObject({
    message: expect.stringMatching(/^llvm-ml .*brew install llvm/),
  });
  await expect(missing('windows', example('masm-windows.asm'))).rejects.toMatchObject({
    message: expect.stringMatching(/^ml64 .*winget install/),
  });
});

const problems = (output) =>
  problemsIn(output).map(({ file, line = '', message }) => `${file.replace(/.*[\\/]/, '')}:${line} ${message}`);

test.each([
  ['nasm', 'a.asm', 'section .text | mov rax, ebx', /^a\.asm:2 invalid/],
  ['yasm', 'a.yasm', 'section .text | mov rax, ebx', /^a\.yasm:2 invalid/],
  ['as', 'a.s', '.text | mov %rax, %ebx', /^a\.s:2 /],
  ['llvm-ml', 'a.asm', '.code | mov rax, ebx | END', /^a\.asm:2 invalid/],
  ['ld', 'a.s', '.globl main | main: call nowhere', /^a\.s:2 undefined reference/],
  [
    "mingw's ld",
    'a.asm',
    'EXTERN nowhere:PROC | .code | main PROC | jmp nowhere | main ENDP | END',
    /^a\.asm[.\w]*: undefined reference/,
  ],
])('the errors of %s are matched', async (_tool, name, text, expected) => {
  const { passed, output } = await built(await planned({ [name]: text }));
  expect(passed).toBe(false);
  expect(problems(output), output).toEqual([expect.stringMatching(expected)]);
});

test('the errors of ml64 and link are matched', () => {
  const output = [
    'C:\\my project\\a.asm(5) : error A2008:syntax error : x',
    'a.obj : error LNK2019: unresolved external symbol f',
    'LINK : fatal error LNK1104: cannot open file',
  ];
  expect(problems(output.join('\r\n'))).toEqual([
    'a.asm:5 syntax error : x',
    'a.obj: unresolved external symbol f',
    'LINK: cannot open file',
  ]);
});

const MAIN = 'global main | section .text | main: ret';

test.each([
  [
    'an undefined name, at its use',
    { 'a.asm': 'EXTERN nowhere:PROC | .code | main PROC | jmp nowhere | main ENDP | END' },
    /^a\.asm:4 undefined reference/,
  ],
  [
    'a library that is missing',
    { 'a.asm': MAIN, 'asm64.json': { build: { libraries: ['absent'] } } },
    /^a\.asm: .*cannot find -labsent/,
  ],
  [
    'a flag that is refused',
    { 'a.asm': MAIN, 'asm64.json': { build: { assemblerFlags: ['--absent'] } } },
    /^a\.asm: .*absent/,
  ],
  [
    'an error in an include',
    { 'a.asm': `${MAIN} | %include "b.inc"`, 'inc/b.inc': 'nop | mov rax, ebx' },
    /^b\.inc:2 invalid/,
  ],
  [
    'an error in C',
    { 'a.asm': 'global f | section .text | f: ret', 'm.c': 'int f(); | int main() { return f() + x; }' },
    /^m\.c:2 .*undeclared/,
  ],
  [
    'a silent failure',
    { 'a.s': 'nop', Makefile: 'p: ; @exit 3', 'asm64.json': { build: { tool: 'make' } } },
    /^a\.s: make failed with code 2/,
  ],
])('%s becomes a problem in a source', async (_name, texts, expected) => {
  const { passed, problems: found, output } = await built(await planned(texts));
  expect(passed).toBe(false);
  expect(
    found.map(({ file, line = '', message }) => `${basename(file)}:${line} ${message}`),
    output,
  ).toEqual([expect.stringMatching(expected)]);
});

test('a failure that -g causes is tried again without it', async () => {
  const texts = { 'a.asm': '%macro nothing 0 | %endmacro', 'asm64.json': { target: 'windows' } };
  expect(await built(await planned(texts))).toMatchObject({
    passed: true,
    problems: [],
    output: expect.stringContaining('It failed with -g'),
  });
});

test('without MinGW, an absolute address still holds', async () => {
  const tools = await findToolchain();
  const text = '.data | t DD 3, 5, 7 | .code | start PROC | mov eax, 2 | mov eax, t[rax*4] | ret | start ENDP | END';
  expect(
    (await ran(await planned({ 'a.asm': text }, { ...tools, paths: { ...tools.paths, mingw: undefined } }))).status,
  ).toBe(7);
});
