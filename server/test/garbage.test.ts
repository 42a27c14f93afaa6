import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { GARBAGE_RULES } from '../src/core/rules/garbage/all';
import { SourceFile } from '../src/core/source/text';
import { hoverAt } from '../src/editor/features/hover/hover';
import { open } from './features/support';
import { check, workspace } from './support';

const isOurs = ({ rule }) => GARBAGE_RULES.some(({ name }) => name === rule);
const HEAD = 'default rel | extern ext, other, puts, printf, labs, atoi, scanf, fgets | section .text | global f | f:';
const textOf = (body) => `${HEAD} | ${body}`.replaceAll(' | ', '\n');
const settingsFor = (target, c = '') =>
  workspace({ 'f.h': c }).project.settingsFor('/w/input.asm', { target, dialect: 'nasm', keepsFlows: true });

/** `!rule` after a line expects a warning or an error there, and `?rule` a remark. */
function expectMarks(body, target = 'linux', c = '') {
  const lines = textOf(body).split('\n');
  const expected = lines.flatMap((line, at) =>
    [...line.matchAll(/ ([!?][a-z-]+)/g)].map(([, mark]) => `${at + 1} ${mark}`),
  );
  const { diagnostics } = check(lines.join('\n').replace(/ [!?][a-z-]+/g, ''), settingsFor(target, c));
  const marks = diagnostics
    .filter(isOurs)
    .map(({ line, rule, severity }) => `${line} ${severity === 'information' ? '?' : '!'}${rule}`);
  expect(marks).toEqual(expected);
}

const framed = (body) => `push rbx | ${body} | pop rbx | ret`;

test.each(
  Object.entries({
    'al-unset-for-variadic.bad.cfi.s': ['15 warning variadic-count'],
    'al-unset-for-variadic.good.cfi.s': [],
    'al-zero-with-double.asm': ['15 warning variadic-count'],
    'counter-lost-over-printf.asm': ['17 warning garbage-read'],
    'int-used-as-64.bad.cfi.s': ['10 warning upper-half-undefined'],
    'int-used-as-64.good.cfi.s': [],
    'int80-with-stack-pointer.asm': ['12 error truncated-pointer'],
    'rcx-lost-over-syscall.asm': ['15 warning garbage-read'],
    'rdx-not-cleared-before-div.asm': ['11 warning stale-dividend'],
    'stack-arg-offset-stale.bad.nasm.asm': ['6 warning garbage-read'],
    'stack-arg-offset-stale.good.nasm.asm': [],
    'string-without-zero.asm': ['14 warning unterminated-text'],
    'syscall-arg4-in-rcx.asm': ['14 warning missing-argument'],
    'value-for-address.asm': ['10 error value-for-address'],
    'volatile-read-after-call.bad.cfi.s': ['12 warning garbage-read'],
    'volatile-read-after-call.good.cfi.s': [],
  }),
)('%s', (name, expected) => {
  const { diagnostics } = check(readFileSync(`test-fixtures/trials/convention/${name}`, 'utf8'));
  expect(diagnostics.filter(isOurs).map(({ line, severity, rule }) => `${line} ${severity} ${rule}`)).toEqual(expected);
});

describe('after a call', () => {
  test.each([
    'mov r8d, 3 | call labs | add eax, r8d !garbage-read',
    'cmp rdi, 1 | call labs | jz .a !garbage-read | .a:',
    'call labs | xorps xmm2, xmm2 | addsd xmm2, xmm3 !garbage-read',
    'call labs | mov rbx, rcx !garbage-read | mov eax, [rbx]',
    'call labs | mov cl, 1 | mov eax, [rax+rcx] !garbage-read',
    'mov ebx, 3 | call labs | div rbx !garbage-read',
    'mov ecx, 3 | call labs | .a: add eax, 2 | dec ecx !garbage-read | jnz .a',
    'mov r10d, 3 | call ext | add eax, r10d !garbage-read',
  ])('%s', (body) => expectMarks(framed(body)));

  test.each([
    'call labs | push rcx | pop rcx',
    'call labs | xor ecx, ecx | sub edx, edx | pxor xmm3, xmm3 | or r8d, -1 | add ecx, r8d',
    'call labs | cvtsi2sd xmm3, rax | addsd xmm3, xmm3',
    'call labs | test eax, eax | setz cl | movzx eax, cl',
    'call labs | test eax, eax | setz cl | and ecx, 1 | add eax, ecx',
    'call labs | mov ebx, eax | test ebx, ebx | jz .a | mov ecx, 1 | .a: test ebx, ebx | jz .b | add eax, ecx | .b:',
    'call ext | add rax, rdx',
  ])('%s is right', (body) => expectMarks(framed(body)));

  test('a helper changes and reads what it really does', () => {
    expectMarks(`${framed('mov ecx, 1 | call h | add eax, ecx')} | h: mov eax, 1 | ret`);
    expectMarks(`${framed('call h | add eax, ecx !garbage-read')} | h: ${framed('mov edi, 1 | call labs')}`);
    expectMarks(`${framed('call labs | call h !garbage-read')} | h: add eax, ecx | ret`);
  });

  test('a callee that nothing declares may keep more than it must', () => {
    expectMarks(framed('call ext | add eax, ecx ?garbage-read | add eax, r8d'));
    expectMarks(framed('call ext | add eax, ecx ?garbage-read'));
    expectMarks(framed('mov r10d, 1 | call ext | add eax, r10d ?garbage-read'), 'linux', 'int f(void);');
    expectMarks(framed('call ext | add eax, ecx !garbage-read'), 'linux', 'int f(void); int ext(void);');
  });
});

describe('on entry', () => {
  test.each([
    ['windows', 'mov eax, [rdi] !garbage-read | ret'],
    ['linux', 'mov eax, [rdi] | ret'],
    ['linux', 'add rax, rdi !garbage-read | ret'],
    ['linux', 'jz .a !garbage-read | .a: ret'],
    ['linux', 'mov eax, [r10] ?garbage-read | ret'],
    ['linux', '.a: cmp r10, rdi !garbage-read | inc r10 | jb .a | ret'],
    ['linux', 'mov eax, [r10] ?garbage-read | mov r10d, 1 | add r10, rdi | ret'],
    ['linux', '.a: add rax, [rdi] !garbage-read | dec rsi | jnz .a | ret'],
    ['linux', 'xor eax, eax | .a: add rax, [rdi] | dec rsi | jnz .a | ret'],
    ['linux', 'mov eax, [rsp] !garbage-read | ret'],
    ['linux', 'mov rax, [rsp] ?garbage-read | sub rax, rdi | ret'],
    ['windows', 'cmp ecx, 0x80000003 | je .a | mov eax, [rcx] | .a: ret'],
    ['linux', 'mov rax, rdi | xor edx, edx | .a: div rsi | test rax, rax | jz .a | ret'],
    ['linux', 'mov rax, rdi | xor edx, edx | .a: div rsi !stale-dividend | test rax, rax | jnz .a | ret'],
    ['linux', '.a: sub eax, 2 ?garbage-read | jg .a | ret'],
    ['linux', 'test al, al | jz .a | .a: ret'],
    ['linux', 'mov [rdi], rbx | mov [rdi+8], r12 | ret'],
    ['linux', 'mov [rsp-8], rdi | mov rax, [rsp-16] !garbage-read | ret'],
    ['windows', 'sub rsp, 8 | movzx eax, byte [rsp] | mov al, [rsp+7] | add rsp, 8 | ret'],
    ['linux', 'cmp edi, 8 | jae .a | mov eax, [rsi+rdi*4] !upper-half-undefined | .a: ret'],
    ['linux', 'cmp rdi, 127 | ja .a | cmp edi, 16 | mov eax, [rsi+rdi] | .a: ret'],
  ])('%s: %s', (target, body) => expectMarks(body, target));

  test.each([
    ['int f(int i, int *p);', 'mov eax, [rsi+rdi*4] !upper-half-undefined | ret'],
    ['int f(int i, int *p);', 'movsxd rdi, edi | mov eax, [rsi+rdi*4] | ret'],
    ['int f(int a, int b);', 'lea rax, [rdi+rsi] | ret'],
    ['int f(int a, int b);', 'mov rax, rdi | imul rsi | ret'],
    ['int f(int a);', 'lea eax, [rdi+rsi] !garbage-read | ret'],
    ['double f(void);', 'xor eax, eax | ret !missing-result'],
    ['void f(void);', 'ret'],
  ])('with `%s`: %s', (c, body) => expectMarks(body, 'linux', c));
});

test('the slot of a text in the GOT holds its address', () => {
  const source =
    '.globl f\nf: push %rbx\nmov m@GOTPCREL(%rip), %rdi\ncall puts\npop %rbx\nret\n.data\nm: .asciz "greeting"\n';
  expect(check(source, { target: 'linux' }).diagnostics.filter(isOurs)).toEqual([]);
});

test.each([
  ['mov ebx, 3 | call labs | div rbx', 'xor edx, edx\ndiv rbx'],
  ['mov ebx, 3 | call labs | idiv ebx', 'cdq\nidiv ebx'],
  ['mov eax, edi | cdq | idiv esi | idiv esi', 'idiv esi\ncdq\nidiv esi'],
  ['call printf', 'xor eax, eax\ncall printf'],
  ['mov rdi, [m] | call puts', 'lea rdi, [rel m]'],
])('the quick fix mends `%s`', (body, expected) => {
  const file = new SourceFile('/w/input.asm', textOf(`${framed(body)} | section .data | m: db "greeting", 0`));
  const analysis = analyse(file, settingsFor('linux'));
  const [{ edits }] = quickFixes(analysis, analysis.findings.find(isOurs), file);
  const mended = applied(file.text, edits);
  expect(mended.replace(/^\s+/gm, '')).toContain(expected);
  expect(check(mended, settingsFor('linux')).diagnostics.filter(isOurs)).toEqual([]);
});

test.each([
  ['call labs | nop | push rcx', 'rcx holds garbage: the call of `labs` on line 7 may change rcx.'],
  ['call labs | mov cl, 1 | push rcx', 'rcx holds garbage above its low 8 bits'],
  ['mov eax, 39 | syscall | push rcx', 'rcx holds garbage: the `syscall` on line 8 overwrites rcx.'],
])('the hover after `%s` says since when', (body, expected) => {
  const document = open(textOf(framed(`${body} | pop rcx`)), settingsFor('linux'));
  expect(hoverAt(document, document.file.text.indexOf('push rcx') + 6).markdown).toContain(expected);
});

test.each([
  ['.ascii "one"', ['unterminated-text']],
  ['.ascii "one"; .byte 0', []],
  ['.asciz "%d"', ['missing-argument']],
])('the format `%s` in GAS', (text, rules) => {
  const code = 'push %rbx; call labs; lea m(%rip), %rdi; xor %eax, %eax; call printf; pop %rbx; ret';
  const { diagnostics } = check(`.globl f\nf: ${code}\n.data\nm: ${text}\nn: .asciz "two"\n`, { target: 'linux' });
  expect(diagnostics.filter(isOurs).map(({ rule }) => rule)).toEqual(rules);
});

const inData = (body, data) => `${framed(body)} | section .data | ${data}`;

test.each([
  framed('call atoi | cmp rax, 0 !upper-half-undefined | jl .a | .a:'),
  framed('call atoi | cmp rax, 5 ?upper-half-undefined | je .a | .a:'),
  framed('call atoi | cmp eax, 0 | jl .a | movsxd rax, eax | cmp rax, 5 | .a:'),
  framed('mov ecx, 3 | .a: mov eax, ecx | call ext | loop .a ?garbage-read'),
  'add eax, 48 ?garbage-read | ret',
  'movzx eax, byte [rsp-1] | and eax, 0xfe | or eax, 1 | mov [rsp-1], al | ret',
  inData('lea rdi, [m] | call puts', 'm: db "Result: " | d: db "0", 10, 0'),
  inData('lea rdi, [m] | call puts', 'm: db "hello" | nl: db 10, 0'),
  inData('mov byte [m+2], 0 | lea rdi, [m] | call puts', 'm: db "abc" | n: db "other", 0'),
  inData('lea rdi, [m] | call fgets | lea rdi, [m] | call puts', 'm: db "abc" | n: db "other", 0'),
  inData('lea rdi, [m] | call puts !unterminated-text', 'm: db "abc" | len equ $-m'),
  inData('lea rdi, [m] | mov esi, [n] !value-for-address | xor eax, eax | call scanf', 'm: db "%d", 0 | n: dd 0'),
  inData('lea rdi, [m] | mov rsi, [n] !value-for-address | xor eax, eax | call scanf', 'm: db "%d", 0 | n: dq 0'),
  inData('mov [n], rdi | lea rdi, [m] | mov rsi, [n] | xor eax, eax | call scanf', 'm: db "%d", 0 | n: dq 0'),
  `ret | global main | main: ${inData('lea rcx, [m] | call puts !missing-argument | xor eax, eax', 'm: db 0')}`,
])('%s', (body) => expectMarks(body));

test('a variadic double on Windows goes in a general register too', () => {
  const body = (copy) =>
    `sub rsp, 40 | lea rcx, [m] | movsd xmm1, [x] | ${copy} | add rsp, 40 | ret | section .data | m: db "%f", 0 | x: dq 1.5`;
  expectMarks(body('call printf !missing-argument'), 'windows');
  expectMarks(body('movq rdx, xmm1 | call printf'), 'windows');
});
