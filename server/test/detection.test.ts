import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { detectDialect } from '../src/core/dialects/detect';
import { check, findingsOf, workspace } from './support';

test.each([
  ['f PROC\n ret\nf ENDP', 'masm', 'windows'],
  ['section .text\nglobal _start\n_start: syscall', 'nasm', 'linux'],
  ['extern ExitProcess\nsection .text', 'nasm', 'windows'],
  ['; ExitProcess\nbits 64', 'nasm', 'none'],
  ['.intel_syntax noprefix\n.seh_proc f\nf: mov rax, qword ptr [rcx]', 'gas', 'windows'],
  ['.section __TEXT,__text', 'gas', 'macos'],
  ['.type f, @function', 'gas', 'linux'],
  ['.globl _f\n.private_extern _f\n_f: .cfi_startproc', 'gas', 'macos'],
  ['.globl _f\n_f:\nL$oop: jnz L$oop', 'gas', 'macos'],
  ['global _main\n_main: mov rax, 0x02000001\nsyscall', 'nasm', 'macos'],
  ['global _main\n_main: push ebp\ncall _puts', 'nasm', 'none'],
  ['global _main\n_main: lea rdi, [text]\ncall _puts', 'nasm', 'macos'],
  ['; nasm -f win64 a.asm\nglobal _start\n_start: ret', 'nasm', 'windows'],
  ['; nasm -f win64 a.asm, or\n; nasm -felf64 a.asm\nglobal f', 'nasm', 'none'],
  ['section .rdata\nsection .text\npush rdi', 'nasm', 'windows'],
  ['section .rdata\nsection .text\nmov eax, edi', 'nasm', 'none'],
  ['.globl f\nf: .cfi_startproc', 'gas', 'linux'],
])('%j is %s for %s', (text, dialect, target) => {
  expect([detectDialect(text), check(text).target]).toEqual([dialect, target]);
});

const targetOf = (source, assumptions) => check(source.replaceAll(' | ', '\n'), assumptions).target;
const trial = (name) => readFileSync(`test-fixtures/trials/verdicts/${name}`, 'utf8').replace(/^[;#].*/, '');

test.each([
  ['lea rdi, [text] | call puts', 'linux'],
  ['lea rcx, [text] | mov edx, 1 | call printf', 'windows'],
  ['mov rcx, rax | test rax, rax | jz main | call [rel puts]', 'windows'],
  ['mov rdi, rax | lea rcx, [rdi+1] | call puts', 'windows'],
  ['mov ecx, 3 | shl rdi, cl | call puts', 'linux'],
  ['mov edi, 1 | mov ecx, 2 | call printf', 'none'],
  ['mov rcx, rax | call fwrite', 'none'],
  ['mov ecx, 9 | call rand', 'none'],
  ['mov ecx, 9 | call other', 'none'],
  ['mov ecx, 1 | call puts | mov edi, 1 | call puts', 'none'],
])('the arguments in %j show %s', (code, target) =>
  expect(targetOf(`extern puts, printf, fwrite, rand, other | global main | main: ${code} | text: ret`)).toBe(target),
);

test.each([
  ['mov eax, 33554436', 'macos'],
  ['mov eax, 2000004h', 'macos'],
  ['WRITE equ (2 << 24) + 4 | mov eax, WRITE', 'macos'],
  ['mov eax, 4 | or eax, 1 << 25', 'macos'],
  ['mov eax, 2 | shl eax, 24 | mov al, 4', 'macos'],
  ['push 4 | pop rax | bts eax, 25', 'macos'],
  ['mov edx, 0x2000004 | mov eax, 1', 'linux'],
])('the call number in %j shows %s', (code, target) =>
  expect(targetOf(`global f | f: | ${code} | syscall | ret`)).toBe(target),
);

test.each([
  '%macro LEAVE_NOW 0 | call ExitProcess | %endmacro',
  '%define QUIT call ExitProcess',
  '%if 0 | extern ExitProcess | %endif',
  'db "ExitProcess; .seh_proc", 0',
  '.macro named f | .type \\f, @function | .endm | .text',
  '#define NAMED(f) .type f, @function | .text',
])('%j is no evidence', (text) => expect(targetOf(text)).toBe('none'));

test('a macro that is used is evidence', () =>
  expect(targetOf('#define NAMED(f) .type f, @function | .text | NAMED(g) | g: ret')).toBe('linux'));

test('a target is assumed only when nothing shows or names one', () => {
  const assumedTarget = 'macos';
  expect(targetOf('global f | f: ret', { assumedTarget })).toBe('macos');
  expect(targetOf('global f | f: ret', { assumedTarget, target: 'none' })).toBe('none');
  expect(targetOf('extern ExitProcess', { assumedTarget })).toBe('windows');
});

describe('a build file', () => {
  const LEAF = 'global f | f: mov eax, 1 | ret';
  test.each([
    ['Makefile', 'a.o: a.asm\n\tnasm -f win64 $<\nb.o: b.asm\n\tnasm -f elf64 $<', 'windows'],
    ['makefile', 'b.o: b.asm\n\tnasm -f elf64 b.asm', 'none'],
    ['Makefile', 'FLAGS = -g \\\n -fmacho64\n%.o: %.asm\n\tnasm $(FLAGS) $<', 'macos'],
    ['Makefile', 'ifdef MAC\nF = -f macho64\nelse\nF = -f elf64\nendif', 'linux'],
    ['Makefile', 'ifdef WIN\nF = -f win64\nelse\nF = -f elf64\nendif', 'none'],
    ['Makefile', '# nasm -f win64\nF = -f elf64\nG = -f win32', 'linux'],
    ['Makefile', 'CC = x86_64-w64-mingw32-gcc', 'windows'],
    ['build.bat', 'nasm -f win64 %1.asm', 'windows'],
    ['CMakeLists.txt', 'set(CMAKE_ASM_NASM_OBJECT_FORMAT elf64)', 'linux'],
    ['app.vcxproj', '<CustomBuild Include="src\\a.asm" />', 'windows'],
    ['notes.txt', 'nasm -f win64 a.asm', 'none'],
  ])('%s with %j shows %s', (name, text, target) => {
    expect(workspace({ [name]: text, 'a.asm': LEAF }).report('a.asm').target).toBe(target);
    expect(workspace({ [name]: text, 'src/a.asm': LEAF }).report('src/a.asm').target).toBe(target);
  });

  test('gives way to an import, and to a setting', () => {
    const { report } = workspace({ Makefile: 'F = -f elf64', 'a.asm': 'extern ExitProcess', 'b.asm': LEAF });
    expect([report('a.asm').target, report('b.asm', { target: 'macos' }).target]).toEqual(['windows', 'macos']);
  });

  test('chooses among the branches of a portable source', () => {
    const text = `${LEAF} | %ifidn __OUTPUT_FORMAT__, elf64 | section .note.GNU-stack noalloc | %endif`;
    expect(workspace({ Makefile: 'F = -f win64', 'a.asm': text }).report('a.asm').target).toBe('windows');
  });

  test('gives the width where the text shows none', () =>
    expect(workspace({ Makefile: 'F = -f elf', 'a.asm': LEAF }).report('a.asm').functions).toMatchObject([
      { reasonCode: 'not-64-bit' },
    ]));
});

describe('trials', () => {
  test.each([
    ['linux-by-its-arguments/hello.asm', 'linux'],
    ['macos-call-number.asm', 'macos'],
    ['windows-by-its-arguments.asm', 'windows'],
  ])('%s is for %s', (name, target) => expect(check(trial(name)).target).toBe(target));

  test('a Windows program that is found so has its fault', () =>
    expect(findingsOf(check(trial('windows-by-its-arguments.asm')))).toContain('12 home-space'));

  test.each([
    ['esp-in-dead-branch.asm', '8 register-lost'],
    ['esp-in-unused-macro/wrongly-verified.nasm.asm', '10 register-lost'],
  ])('%s is 64-bit code', (name, finding) => {
    const { report } = workspace({ 'a.asm': trial(name), 'mode.inc': trial('esp-in-unused-macro/mode.inc') });
    expect(findingsOf(report('a.asm', { target: 'windows' }))).toContain(finding);
  });
});

test('code that is there only for 32 bits is still read', () =>
  expect(check('#ifdef __i386__\n.globl f\nf: movl 4(%esp), %eax\nret\n#endif\n').functions).toMatchObject([
    { reasonCode: 'not-64-bit' },
  ]));

test.each([
  ['add esp, 4', 'not-64-bit'],
  ['xor esp, esp', 'narrow-rsp'],
])('`%s` alone gives %s', (line, reasonCode) => {
  expect(check(`global f\nf: ${line}\nret\n`, { target: 'linux' }).functions).toMatchObject([{ reasonCode }]);
});
