import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { MEMORY_RULES } from '../src/core/rules/memory/all';
import { SourceFile } from '../src/core/source/text';
import { check, checkInFull } from './support';

const isOurs = ({ rule }) => MEMORY_RULES.some(({ name }) => name === rule);
const listed = ({ diagnostics }) =>
  diagnostics.filter(isOurs).map(({ line, severity, rule }) => `${line} ${severity} ${rule}`);
const textOf = (source) => source.replaceAll(' | ', '\n');
const found = (source, target = 'linux') =>
  listed(check(textOf(source), { target })).map((each) => each.replace(/^\d+ /, ''));
const nasm = (body, data = '') => `default rel | ${data} | section .text | global f | f: | ${body} | ret`;
const att = (body, data = '') => `${data} | .text | .globl f | f: | ${body} | ret`;
const masm = (body, data = '') => `${data} | .code | f PROC | ${body} | ret | f ENDP | END`;

test.each(
  Object.entries({
    'absolute-address.bad.cfi.s': ['6 information absolute-address'],
    'absolute-address.good.cfi.s': [],
    'entry-without-endbr.bad.cfi.s': ['6 warning missing-endbr'],
    'entry-without-endbr.good.cfi.s': [],
    'esp-as-base.bad.masm.asm': ['9 warning narrow-stack-address'],
    'esp-as-base.good.masm.asm': [],
    'no-stack-note.bad.cfi.s': ['10 information missing-stack-note'],
    'no-stack-note.good.cfi.s': [],
    'gas-missing-dollar.s': ['5 error number-as-address', '6 error number-as-address'],
    'load-wider-than-variable.asm': ['9 information access-wider-than-variable'],
    'movaps-unaligned-data.asm': ['10 error misaligned-data'],
    'no-ret-runs-into-next.asm': ['13 information runs-into-next'],
    'rel-with-index.asm': ['10 information absolute-address'],
    'start-not-global.asm': ['3 warning start-not-global'],
    'store-to-rodata.asm': ['9 error store-to-read-only'],
    'store-to-text.asm': ['7 warning store-to-read-only'],
  }),
)('%s', (name, expected) => {
  expect(listed(checkInFull(readFileSync(`test-fixtures/trials/convention/${name}`, 'utf8')))).toEqual(expected);
});

const RODATA = 'section .rodata | m db 1';
const TABLE = '.data | t: .long 1, 2';
const CALLS = 'push rax | call a | call b | pop rax | ret | a: | inc eax';

test.each([
  [nasm('lea rax, [m] | mov byte [rax], 1', RODATA), 'error store-to-read-only'],
  [nasm('lea rdi, [m] | stosb', RODATA), 'error store-to-read-only'],
  [nasm('inc byte [m]', 'section mine | m db 1'), 'error store-to-read-only'],
  [att('incb m(%rip)', '.section .mine, "a" | m: .byte 1'), 'error store-to-read-only'],
  [nasm('movaps xmm0, [v]', 'section .data | c dq 1 | v dq 1, 2'), 'warning misaligned-data'],
  [nasm('movaps xmm0, [v]', 'section .data | v dq 1, 2'), 'information misaligned-data'],
  [nasm('lea rax, [v] | paddd xmm0, [rax+8]', 'section .data | align 16 | v dq 1, 2, 3'), 'error misaligned-data'],
  [nasm('push rbp | mov rbp, rsp | mov eax, [ebp+16] | pop rbp'), 'error narrow-stack-address'],
  [nasm('mov edx, [len]', 'len equ 5'), 'error number-as-address'],
  [att('and 0xff0000, %eax'), 'information number-as-address'],
  [att('lea t(%rip), %rax | add t(%rip), %eax | mov $t, %edi', TABLE), 'warning absolute-address'],
  [att('mov t, %eax | mov t+4, %ecx', TABLE), 'information absolute-address'],
  [
    att('lea t(%rip), %rax | add t(%rip), %eax | mov $t, %edi', `.ident "GCC: 12" | ${TABLE}`),
    'information absolute-address',
  ],
  [nasm('mov eax, [abs m]', 'section .data | m dd 1'), 'error absolute-address', 'macos'],
  [
    masm('mov eax, t | add eax, t+4 | add eax, t[rcx*4]', '.data | t DWORD 1, 2'),
    'information absolute-address',
    'windows',
  ],
  [nasm(`${CALLS} | b: | dec eax`), 'information runs-into-next'],
])('%s gives %s', (source, finding, target = 'linux') => {
  expect(found(source, target)).toEqual([finding]);
});

test.each([
  [nasm('lea rax, [m] | mov rax, rdi | mov byte [rax], 1', RODATA)],
  [nasm('mov eax, 10 | syscall | inc byte [m]', RODATA)],
  [nasm('push rax | call mprotect | pop rax | inc byte [m]', `extern mprotect | ${RODATA}`)],
  [nasm('inc byte [m]', 'section .mine write | m db 1')],
  [att('incb m(%rip)', '.section .mine, "awx" | m: .byte 1')],
  [att('incb m(%rip)', '.section .mine, "d" | m: .byte 1'), 'windows'],
  [nasm('movaps xmm0, [v]', 'section .data align=16 | v dq 1, 2')],
  [nasm('movaps xmm0, [v]', 'section .data | c db 1 | align 16 | v dq 1, 2')],
  [att('movq m@GOTPCREL(%rip), %rax', '.data | m: .byte 1')],
  [nasm('mov rax, [point]', 'section .data | point: | .x dd 1 | .y dd 2')],
  [nasm('lea eax, [esp+8] | mov eax, [edi]')],
  [att('mov %fs:40, %rax | lea 8, %rcx')],
  [att('mov 8, %rax | ud2')],
  [att('cli | mov 0x400, %eax | mov t, %ecx', TABLE)],
  [att('movabs $t, %rax | mov t@tpoff(%rax), %ecx | mov $SIZE, %edx', TABLE)],
  [nasm('mov rax, m', RODATA)],
  ['bits 64 | org 0x400000 | _start: | inc byte [m] | mov eax, 60 | syscall | m db 1'],
  [att('movaps v(%rip), %xmm0', '.data | .byte 1 | .align 4 | v: .quad 1, 2'), 'macos'],
  [masm('inc x', 'Context SEGMENT | x DWORD 1 | Context ENDS'), 'windows'],
  [masm('mov eax, [rcx + IMAGEREL t]', '.data | t DWORD 1'), 'windows'],
  [nasm(`${CALLS} | ; falls through | b: | dec eax`)],
  [att('nop', '.hidden f | .section .note.gnu.property, "a" | .long 0xc0000002, 4, 3')],
  [att('nop', '.section .note.gnu.property, "a" | .long 0xc0000002, 4, 2')],
  [nasm('xor eax, eax | _start: | dec edi | jnz _start')],
])('%s gives nothing', (source, target = 'linux') => {
  expect(found(source, target)).toEqual([]);
});

test.each([
  'global main | main: | ret',
  'global f | f: | ret | %ifdef ELF | section .note.GNU-stack noalloc | %endif',
  '%include "missing.inc" | global f | f: | ret',
])('%s needs no stack note', (source) => {
  expect(listed(checkInFull(textOf(source), { target: 'linux', dialect: 'nasm' }))).toEqual([]);
});

describe('quick fixes', () => {
  test.each([
    [att('cmp 10, %eax'), 'number-as-address', 'cmp $10, %eax'],
    [nasm('mov edx, dword [len]', 'len equ 5'), 'number-as-address', 'mov edx, len'],
    [att('mov 8(%esp), %rax'), 'narrow-stack-address', 'mov 8(%rsp), %rax'],
    ['section .text | _start: | mov eax, 60 | syscall', 'start-not-global', 'global _start | _start:'],
    [att('movl $1, t+4', TABLE), 'absolute-address', 'movl $1, t+4(%rip)'],
    [att('mov t, %eax', TABLE), 'absolute-address', 'mov t(%rip), %eax'],
    [att('movl $t, %edi', TABLE), 'absolute-address', 'lea t(%rip), %rdi'],
    [nasm('mov al, [abs m]', RODATA), 'absolute-address', 'mov al, [rel m]'],
    [att('nop', '.section .note.gnu.property, "a" | .long 0xc0000002, 4, 3'), 'missing-endbr', 'f: | endbr64 | nop'],
    [nasm('nop'), 'missing-stack-note', 'ret |  | section .note.GNU-stack'],
    [`${att('nop')} | .end`, 'missing-stack-note', '@progbits | .end'],
    [nasm('movaps [v], xmm0', 'section .bss | c resb 1 | v resb 16'), 'misaligned-data', 'alignb 16 | v resb'],
  ])('%s', (source, rule, expected) => {
    const file = new SourceFile('input.asm', textOf(source));
    const analysis = analyse(file, { target: 'linux', keepsFlows: true });
    const finding = analysis.findings.find((each) => each.rule === rule);
    const results = quickFixes(analysis, finding, file).map(({ edits }) => applied(file.text, edits));
    expect(results).toContainEqual(expect.stringContaining(textOf(expected)));
    for (const text of results) expect(listed(checkInFull(text, { target: 'linux' })).join()).not.toContain(rule);
  });
});
