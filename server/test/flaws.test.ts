import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { SourceFile } from '../src/core/source/text';
import { check, findingsOf } from './support';

const FILES = {
  nasm: ['section .data\nx dq 0\nsection .text\nbits 64\nglobal f\nf:', 'ret'],
  masm: ['.data\nx QWORD 0\nALIGN 16\nfloats REAL4 4 DUP (0.0)\n.code\nf PROC', 'ret\nf ENDP\nEND'],
  att: ['.code64\n.globl f\nf:', 'ret'],
  intel: ['.code64\n.intel_syntax noprefix\n.globl f\nf:', 'ret'],
};
const READING = /^(?:invalid-instruction|assembler-warning|syntax)$/;

/** The finding on a line, and what each of its quick fixes makes of the line. */
function judged(syntax, line) {
  const [head, tail] = FILES[syntax];
  const file = new SourceFile('input', `${head}\n${line}\n${tail}\n`);
  const analysis = analyse(file, {
    dialect: syntax.endsWith('sm') ? syntax : 'gas',
    target: 'windows',
    keepsFlows: true,
  });
  const findings = analysis.findings.filter(({ rule }) => READING.test(rule));
  expect(findings.length).toBeLessThan(2);
  const [finding] = findings;
  const fixes = finding ? quickFixes(analysis, finding, file) : [];
  const at = head.split('\n').length;
  return {
    ...finding,
    fixed: fixes.map(({ edits }) => applied(file.text, edits).split('\n')[at]),
    verdict: analysis.verdicts[0],
  };
}

test('a message says why, and what to write', () =>
  expect(judged('nasm', 'mov eax, rbx').message).toBe(
    'eax has 32 bits and rbx has 64. Write `mov eax, ebx` or `mov rax, rbx`.',
  ));

test.each([
  ['nasm', 'MOV\tEAX,  RBX ; why', 'has 64', 'MOV\tEAX,  EBX ; why', 'MOV\tRAX,  RBX ; why'],
  ['nasm', 'again: push eax', 'cannot push 32 bits', 'again: push rax'],
  ['nasm', 'mov eax, bl', 'bl has 8', 'movzx eax, bl', 'mov eax, ebx', 'mov al, bl'],
  ['nasm', 'movzx rax, ebx', 'clears its upper half', 'mov eax, ebx'],
  ['nasm', 'mov x, rax', 'is an address', 'mov [x], rax'],
  ['nasm', 'pop [x]', 'how large', 'pop word [x]', 'pop qword [x]'],
  ['nasm', 'mov qword [x], [rax]', '`mov rcx, [rax]` and then `mov qword [x], rcx`'],
  ['nasm', 'div 10', '`mov rcx, 10` and then `div rcx`'],
  ['nasm', 'mul rax, rbx', 'multiplies rax', 'imul rax, rbx', 'mul rbx'],
  ['nasm', 'shl rax, bl', '`mov cl, bl` and then `shl rax, cl`'],
  ['nasm', 'shl rax, rcx', 'in cl', 'shl rax, cl'],
  ['nasm', 'inc rax, 1', 'takes one operand', 'inc rax', 'add rax, 1'],
  ['nasm', 'mov ah, sil', 'REX'],
  ['nasm', 'mov al, [rsi+ecx]', 'one size', 'mov al, [rsi+rcx]'],
  ['nasm', 'addps xmm0, xmm1, xmm2', "AVX's form", 'vaddps xmm0, xmm1, xmm2'],
  ['nasm', 'vpxor xmm16, xmm1, xmm2', 'registers 0 to 15', 'vpxorq xmm16, xmm1, xmm2'],
  ['nasm', 'vaddps zmm0, zmm1, [rax]{1to8}', '16 elements', 'vaddps zmm0, zmm1, [rax]{1to16}'],
  ['nasm', 'vaddps zmm0{k0}, zmm1, zmm2', 'k1 to k7'],
  ['nasm', 'pushfd', '64-bit code', 'pushfq'],
  ['masm', 'mov eax, x', '`x` has 64', 'mov eax, dword ptr x', 'mov rax, x'],
  ['masm', 'mov al, 300', 'from -128 to 255'],
  ['masm', 'cmp 5, rax', 'mirror the condition', 'cmp rax, 5'],
  ['masm', 'lock mov [rax], ebx', '`lock`', 'mov [rax], ebx'],
  ['att', 'mov rax, 1', 'destination comes last', 'mov $1, %rax'],
  ['att', 'mov %rax, $5', 'comes last', 'mov $5, %rax'],
  ['att', 'movl %rax, (%rbx)', 'suffix `l` means 32 bits', 'movq %rax, (%rbx)', 'movl %eax, (%rbx)'],
  ['att', 'pushl %eax', '32 bits', 'pushq %rax'],
  ['att', 'shlq %rbx, %rax', 'in cl'],
  ['att', 'andq $0xffffffff, %rax', 'extends their sign', 'andl $0xffffffff, %eax'],
  ['intel', 'mov rax, [rbx*3]', 'times 1, 2, 4 or 8'],
])('%s: `%s` is an error', (syntax, line, words, ...fixed) => {
  const result = judged(syntax, line);
  expect(result).toMatchObject({ severity: 'error', message: expect.stringContaining(words), fixed });
  expect(result.verdict).toMatchObject({ convention: 'unchecked', reason: { code: 'source-error' } });
});

test.each([
  ['nasm', 'mov al, 300'],
  ['nasm', 'add rax, 0x123456789'],
  ['nasm', 'lock mov [rax], ebx', 'mov [rax], ebx'],
  ['att', 'inc (%rax)', 'incb (%rax)', 'incw (%rax)', 'incl (%rax)', 'incq (%rax)'],
  ['att', 'call %rax', 'call *%rax'],
  ['att', 'mov rax, %rcx', 'mov %rax, %rcx'],
  ['intel', 'shl rax, rcx', 'shl rax, cl'],
])('%s: `%s` is a warning', (syntax, line, ...fixed) =>
  expect(judged(syntax, line)).toMatchObject({ severity: 'warning', fixed }),
);

test.each([
  ['masm', 'mov [rax], byte ptr 0'],
  ['masm', 'movaps xmm0, floats'],
  ['masm', 'vxorpd xmm0, xmm1, real8 ptr [rax]'],
  ['masm', 'kmovw rax, k3'],
  ['nasm', 'mov [rax], dword 1'],
  ['nasm', 'lea rax, [rax*3]'],
  ['att', 'lea 0xd76aa478(%rax,%rcx), %eax'],
  ['intel', 'vpdpbssd zmm1{k1}, zmm2, zmm3'],
  ['intel', 'mov r16, [r17+r18*2]'],
])('%s: `%s` is right', (syntax, line) =>
  expect(judged(syntax, line)).toMatchObject({ fixed: [], verdict: { convention: 'verified' } }),
);

test.each([
  'add rax, rbx, rcx',
  'cmove rax, rbx, [rcx]',
  'not eax, ebx',
  '{nf} add rax, 1',
  '{evex} popcnt rax, rbx',
  'ccmpe {dfv=cf} rax, rbx',
  'vmovd xmm1, xmm2',
  'vminmaxps zmm0, zmm1, zmm2, 0',
])('`%s` is newer than the tables, and no error', (line) => {
  const { severity, verdict } = judged('intel', line);
  expect([severity, verdict.convention, verdict.reason.code]).toEqual([undefined, 'unchecked', 'not-understood']);
});

const flaws = (source, assumptions = {}) =>
  findingsOf(check(source.replaceAll(' | ', '\n'), assumptions)).filter(
    (each) => !/missing-(?:cfi|unwind|include|return)/.test(each),
  );

test("among other forms of APX, a shift with no count is LLVM's shift by one", () =>
  expect(flaws('f: addq %rax, %rbx, %rcx | shlq %rbx, %rax | ret')).toEqual([]));

describe('what was not read', () => {
  test('excuses a name that it may define', () =>
    expect(flaws('INCLUDE gone.inc | .code | f PROC | shl TARGET, 1 | mov eax, rbx | ret | f ENDP | END')).toEqual([
      '5 invalid-instruction',
    ]));
  test("excuses NASM's vector instructions, which it may redefine", () =>
    expect(flaws('%include "gone.inc" | f: paddw xmm0, xmm1, xmm2 | mov eax, rbx | ret', { dialect: 'nasm' })).toEqual([
      '3 invalid-instruction',
    ]));
  test("a name that another build's branch defines is no error", () =>
    expect(flaws('%ifdef WIN64 | %define arg rcx | %endif | f: mov arg, 1 | ret', { dialect: 'nasm' })).toEqual([]));
  test('a misspelt register is an undefined name, beside other errors', () =>
    expect(flaws('global f | f: add rbxx, 1 | mov eax, rbx | ret', { dialect: 'nasm' })).toEqual([
      '2 undefined-label',
      '3 invalid-instruction',
    ]));
});

test.each([
  ['one pushed register', 'f: push eax | pop eax | ret', ['1 invalid-instruction', '2 invalid-instruction']],
  ['two', 'f: push eax | push ebx | pop ebx | pop eax | ret', []],
  ['esp', 'f: push eax | add esp, 4 | ret', []],
  ['the start of a boot loader', 'f: push ds | mov ax, [bx] | bits 64 | mov rax, 1', []],
  ['a 64-bit register in 32-bit code', 'bits 32 | f: mov rax, 1 | ret', ['2 invalid-instruction']],
  ['a line that 64-bit code has too', 'bits 64 | f: push rax | bits 32 | push rax', ['4 invalid-instruction']],
])('the width, from %s', (_name, source, findings) => expect(flaws(source, { dialect: 'nasm' })).toEqual(findings));

test('a line in a macro has no quick fix where an argument makes it', () => {
  const file = new SourceFile('input.asm', '%macro m 1\nmov eax, %1\n%endmacro\nf: m rbx\nret\n');
  const analysis = analyse(file, { dialect: 'nasm', keepsFlows: true });
  const [finding] = analysis.findings;
  expect(finding.message).toContain('rbx has 64');
  expect(quickFixes(analysis, finding, file)).toEqual([]);
});
