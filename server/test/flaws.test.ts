import { describe, expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { SourceFile } from '../src/core/source/text';
import { check, findingsOf } from './support';

const FILES = {
  nasm: ['section .data\nx dq 0\nnum dd 1\nlen equ 3\nsection .text\nbits 64\nglobal f\nf:', 'ret'],
  masm: [
    '.data\nx QWORD 0\nnum DWORD 1\nflt REAL4 1.0\nALIGN 16\nfloats REAL4 4 DUP (0.0)\n.code\nf PROC',
    'ret\nf ENDP\nEND',
  ],
  att: ['.code64\n.data\nnum: .long 1\n.text\n.globl f\nf:', 'ret'],
  intel: ['.code64\n.intel_syntax noprefix\n.globl f\nf:', 'ret'],
};
const READING =
  /^(?:invalid-instruction|assembler-warning|syntax|undefined-label|unknown-mnemonic|lookalike-character)$/;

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
  ['nasm', 'pop [x]', 'how large', 'pop qword [x]'],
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
  ['masm', 'mov eax, x', '`x` has 64', 'mov rax, x', 'mov eax, dword ptr x'],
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
  ['nasm', 'inc [num]', 'how large', 'inc dword [num]', 'inc byte [num]', 'inc word [num]'],
  ['nasm', 'inc num', 'is an address', 'inc dword [num]', 'inc byte [num]', 'inc word [num]'],
  ['nasm', 'push [num]', '`mov eax, [num]` and then `push rax`'],
  ['nasm', 'mov [num], [x]', '`mov eax, [x]` and then `mov [num], eax`'],
  ['nasm', 'bswap ax', 'only 32 or 64 bits', 'rol ax, 8'],
  ['nasm', 'vmovdqa zmm0, [rax]', 'no zmm', 'vmovdqa64 zmm0, [rax]', 'vmovdqa32 zmm0, [rax]'],
  ['nasm', 'vpxor zmm0, zmm0, zmm0', 'no zmm', 'vpxord zmm0, zmm0, zmm0', 'vpxorq zmm0, zmm0, zmm0'],
  ['nasm', 'mov es, ds', '`mov ax, ds` and then `mov es, ax`'],
  ['nasm', 'mov ds, 0x7c0', 'segment register'],
  ['nasm', 'mov len, 5', '`len` is a constant'],
  ['nasm', 'mov rax, rip', 'instruction pointer', 'lea rax, [rel $]'],
  ['nasm', 'ret rax', 'stands alone', 'ret'],
  ['masm', 'mov dword [rax], 1', 'no `ptr`', 'mov dword ptr [rax], 1'],
  ['masm', 'mov rax, num', '`num` has 32', 'mov eax, num', 'movsxd rax, num'],
  ['masm', 'movzx eax, num', '`num` has 32', 'mov eax, num', 'movzx eax, word ptr num'],
  ['masm', 'push num', '`mov eax, num` and then `push rax`'],
  ['masm', 'movsd xmm0, flt', '`flt` has 32', 'movss xmm0, flt', 'cvtss2sd xmm0, flt'],
  ['masm', 'mov rcx, addr x', 'INVOKE', 'lea rcx, x'],
  ['masm', 'mov byte ptr eax, 1', 'size of a register', 'mov al, 1'],
  ['att', 'pushl $1', '32 bits', 'pushq $1'],
  ['att', 'pushl num(%rip)', '`mov num(%rip), %eax` and then `push %rax`'],
  ['intel', 'mov dword [rax], 1', 'no `ptr`', 'mov dword ptr [rax], 1'],
  ['intel', 'mov eax, 0FFh', '`0x`', 'mov eax, 0xFF'],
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
  ['nasm', 'sub rsp, rsp, 8', 'sub rsp, 8'],
  ['nasm', 'add eax, ebx, eax', 'add eax, ebx'],
  ['nasm', 'add eax, ebx, ecx'],
  ['nasm', 'inc rax, rbx', 'add rax, rbx'],
  ['nasm', 'mov eax, 1.5', 'mov eax, __float32__(1.5)'],
  ['nasm', 'lea rsi, [rip+x]', 'lea rsi, [rel x]'],
  ['nasm', 'mov rsi, "Hello, world"'],
  ['nasm', 'mov al, [rel x+rcx]'],
  ['nasm', 'db 256'],
  ['masm', 'mov eax, dword [rax]', 'mov eax, dword ptr [rax]'],
  ['intel', 'mov eax, qword [rbx]', 'mov eax, dword ptr [rbx]'],
  ['att', 'movzx (%rax), %eax', 'movzbl (%rax), %eax', 'movzwl (%rax), %eax'],
  ['att', 'mov [%rdi], %rax', 'mov (%rdi), %rax'],
  ['att', 'vaddps %zmm0, %zmm1, %zmm2{k1}', 'vaddps %zmm0, %zmm1, %zmm2{%k1}'],
  ['att', 'mov (%rax,4), %ecx', 'mov 4(%rax), %ecx', 'mov (,%rax,4), %ecx'],
  ['att', '.byte 256'],
])('%s: `%s` is a warning', (syntax, line, ...fixed) =>
  expect(judged(syntax, line)).toMatchObject({ severity: 'warning', fixed }),
);

test.each([
  ['masm', 'mov [rcx], byte ptr 0'],
  ['masm', 'movaps xmm0, floats'],
  ['masm', 'vxorpd xmm0, xmm1, real8 ptr [rcx]'],
  ['masm', 'kmovw rax, k3'],
  ['nasm', 'mov [rcx], dword 1'],
  ['nasm', 'lea rax, [rcx*3]'],
  ['nasm', 'mov eax, 8 // len'],
  ['nasm', 'mov rax, "12345678"'],
  ['nasm', 'mov eax, __float32__(1.5)'],
  ['att', 'lea (%rax,%riz,4), %rax'],
  ['att', 'lea 0xd76aa478(%rdx,%rcx), %eax'],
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
  const { severity, verdict } = judged('intel', `${line}; mov r16, 1`);
  expect([severity, verdict.convention, verdict.reason.code]).toEqual([undefined, 'unchecked', 'not-understood']);
});

test.each([
  ['att', 'movq $1, %rax ; write', 'separates statements', 'movq $1, %rax # write'],
  ['att', ';; put 1 in %rax; then go', 'separates statements', '# put 1 in %rax; then go'],
  ['att', 'nop; mvo %eax, %ebx', 'Did you mean', 'nop; mov %eax, %ebx'],
  ['att', 'movq -8(rbp), rax', 'needs `%`', 'movq -8(%rbp), %rax'],
  ['att', 'movq %rax %rbx', 'a comma', 'movq %rax, %rbx'],
  ['att', '.asciiz "x"', 'no directive', '.asciz "x"'],
  ['nasm', 'mov eax, 1 // one', 'no comment', 'mov eax, 1 ; one'],
  ['nasm', 'mov eax, 1 # one', 'no comment', 'mov eax, 1 ; one'],
  ['nasm', 'mov eax, #1', 'expected a value'],
  ['nasm', 'mov eax, dword ptr [rbx]', 'no `ptr`', 'mov eax, dword [rbx]'],
  ['nasm', 'movaps xmm0, xmmword ptr [rax]', '`oword`', 'movaps xmm0, oword [rax]'],
  ['nasm', 'mov rsi, offset x', 'no `offset`', 'mov rsi, x'],
  ['nasm', 'mov r8l, 1', 'r8b', 'mov r8b, 1'],
  ['nasm', 'mov ah, FFh', 'start with a digit', 'mov ah, 0FFh'],
  ['nasm', 'secton .data', 'Did you mean', 'section .data'],
  ['nasm', 'db ‘don’t’, 0', 'typographic quote', "db 'don’t', 0"],
  ['nasm', 'db "hello”, 0', 'typographic quote', 'db "hello", 0'],
  ['masm', 'mov eax, FFh', 'start with a digit', 'mov eax, 0FFh'],
  ['masm', 'jmp @f', '`@@:` below'],
  ['masm', 'y BYTE 256', 'from -128 to 255'],
])('%s: the error in `%s` names its cause', (syntax, line, words, ...fixed) =>
  expect(judged(syntax, line)).toMatchObject({ severity: 'error', message: expect.stringContaining(words), fixed }),
);

test('a high port goes in dx', () =>
  expect(judged('nasm', 'out 0x3f8, al').message).toContain('`mov dx, 0x3f8` and then `out dx, al`'));

test.each([
  ['a.s', [2]],
  ['a.S', []],
])('in %s, `//` after a statement is reported on lines %j', (path, lines) => {
  const file = new SourceFile(path, 'f: // a label\nnop // one\nret // two\n');
  const { problems } = analyse(file, { dialect: 'gas', target: 'linux' }).program;
  expect(problems.map(({ origin }) => file.position(origin.start).line + 1)).toEqual(lines);
});

test.each([
  ['nasm', 'org 0x7c00 | f: push ds | pusha | ret'],
  ['masm', '.model small | .386 | .code | f PROC | mov ax, 1 | ret | f ENDP | END'],
])('%s: `%s` is 16-bit code', (dialect, source) => {
  const { sections } = analyse(new SourceFile('input', source.replaceAll(' | ', '\n')), { dialect }).program;
  expect(sections.flatMap(({ items }) => items).find(({ kind }) => kind === 'instruction').bits).toBe(16);
});

const flaws = (source, assumptions = {}) =>
  findingsOf(check(source.replaceAll(' | ', '\n'), assumptions)).filter(
    (each) => !/missing-(?:cfi|unwind|include|return)/.test(each),
  );

test("among other forms of APX, a shift with no count is LLVM's shift by one", () =>
  expect(flaws('f: addq %rax, %rbx, %rcx | shlq %rbx, %r16 | ret')).toEqual([]));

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
