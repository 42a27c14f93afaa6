import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { actionsAt } from '../../src/editor/features/actions';
import { applied } from '../../src/core/fixes/edits';
import { inMasm, open } from './support';

const flat = (text) => text.trim().replace(/\s*\n\s*/g, ' | ');
const linesOf = ({ analysis, file }) => analysis.findings.map(({ origin }) => file.position(origin.start).line);

/** Takes the first action on each line that has a finding. All must give one text, with no finding left in it. */
function mended(document, left = []) {
  const { analysis, file } = document;
  const texts = linesOf(document).map((line) => applied(file.text, actionsAt(analysis, file, line)[0].edits));
  expect(new Set(texts).size).toBe(1);
  expect(
    open(texts[0], analysis.settings).analysis.findings.map(({ rule }) => rule),
    texts[0],
  ).toEqual(left);
  return flat(texts[0]);
}

const masm = (body, header = 'PROC') => inMasm(`f ${header} | ${body} | f ENDP`);

test('both faulty calls of a first program are marked, and one action mends it all', () => {
  const document = open(readFileSync('test-fixtures/trials/building/first-masm-program.asm', 'utf8'));
  expect([...new Set(linesOf(document))].map((line) => line + 1)).toEqual([10, 12, 24]);
  expect(actionsAt(document.analysis, document.file, 11)[0].title).toBe('Give main a right frame');
  expect(mended(document)).toContain(
    'main PROC FRAME | push rsi | .pushreg rsi | sub rsp, 48 | .allocstack 48 | .endprolog | mov ecx, -11 | call GetStdHandle | mov rsi, rax | mov qword ptr [rsp+32], 0 | lea r9, sent',
  );
});

test.each([
  [
    'a register that is kept over a call',
    'mov ecx, 3 | again: | push rcx | call ext | pop rcx | loop again | ret',
    'sub rsp, 40 | .allocstack 40 | .endprolog | mov ecx, 3 | again: | mov [rsp+32], rcx | call ext | mov rcx, [rsp+32] | loop again | add rsp, 40 | ret',
  ],
  [
    'a pushed fifth argument',
    'push 7 | sub rsp, 32 | call ext | add rsp, 40 | call ext | ret',
    'mov qword ptr [rsp+32], 7 | call ext | call ext | add rsp, 40 | ret',
  ],
  [
    'its own stack arguments',
    'mov rbx, [rsp+40] | call ext | ret',
    'mov rbx, [rsp+80] | call ext | add rsp, 32 | pop rbx',
  ],
  ['a loop at its first instruction', 'top: | call ext | test eax, eax | jz top | ret', '.endprolog | top: | call ext'],
  [
    'two exits and a tail call',
    'mov ebx, ecx | call ext | test eax, eax | jz other | ret | other: | jmp ext',
    'add rsp, 32 | pop rbx | ret | other: | add rsp, 32 | pop rbx | jmp ext',
  ],
  ['a vector register', 'xorps xmm6, xmm6 | call ext | ret', 'movaps [rsp+32], xmm6 | .savexmm128 xmm6, 32'],
  [
    'a frame pointer',
    'push rbp | mov rbp, rsp | mov rsi, [rbp+48] | mov [rbp-8], rcx | call ext | mov rax, [rbp-8] | leave | ret',
    'mov rsi, [rbp+56] | mov [rbp-8], rcx | call ext | mov rax, [rbp-8] | leave | pop rsi | ret',
  ],
  ['a frame that is never freed', 'sub rsp, 40 | call ext | ret', 'call ext | add rsp, 40 | ret'],
  [
    'an alignment by `and`',
    'push rbp | mov rbp, rsp | and rsp, -16 | call ext | leave | ret',
    '.endprolog | call ext | leave',
  ],
  ['a buffer at rsp', 'sub rsp, 16 | mov rcx, rsp | call ext | add rsp, 16 | ret', 'lea rcx, [rsp+32] | call ext'],
])('a function with %s is mended', (_name, body, expected) => {
  expect(mended(masm(body))).toContain(expected);
});

test('GAS and NASM are mended in their own syntax', () => {
  const gas =
    '.globl f | f: | mov %edi, %ebx | pushq $1 | pushq %rsi | call ext | popq %rsi | add $8, %rsp | call ext | ret';
  expect(flat(applied(...firstAction(open(gas, { target: 'linux' }))))).toMatch(
    /push %rbx .* movq \$1, 8\(%rsp\) \| mov %rsi, \(%rsp\) \| call ext \| mov \(%rsp\), %rsi/,
  );
  const nasm =
    'extern ext | global f | section .text | f: | push 7 | sub rsp, 32 | call ext | add rsp, 40 | call ext | ret';
  expect(mended(open(nasm, { target: 'windows' }))).toMatch(/mov qword \[rsp\+32\], 7 .*\.pdata/);
});

function firstAction({ analysis, file }) {
  const { origin } = analysis.findings.find(({ rule }) => rule === 'misaligned-call');
  return [file.text, actionsAt(analysis, file, file.position(origin.start).line)[0].edits];
}

test.each([
  ['push 0 | call ext | add rsp, 8 | ret', /line 4 pushes a value .* store it at `\[rsp\+32\]`/],
  [
    'push rbp | mov rbp, rsp | and rsp, -32 | push rax | call ext | leave | ret',
    /line 6 aligns rsp to more than 16 bytes/,
  ],
  ['call ext | test eax, eax | jz ext | ret', /line 6 leaves the function by a conditional jump/],
  ['pushfq | call ext | popfq | ret', /line 4 moves rsp in the body/],
])('a refusal says what to change, and comes before Ignore: %s', (body, reason) => {
  const document = masm(body);
  const [first] = actionsAt(document.analysis, document.file, linesOf(document).at(-1));
  expect(first).toMatchObject({ isRemedy: false, reason: expect.stringMatching(reason) });
});

test('a finding with no fix leads to its page before Ignore', () => {
  const document = masm('.endprolog | std | ret', 'PROC FRAME');
  expect(actionsAt(document.analysis, document.file, linesOf(document)[0]).map(({ title }) => title)).toEqual([
    'Show how to mend direction-flag-set',
    'Ignore direction-flag-set on this line',
  ]);
});

test('a label after END is marked in 64-bit code alone, and the fix drops it', () => {
  const document = open(readFileSync('test-fixtures/trials/building/end-main.asm', 'utf8'));
  expect(document.analysis.findings[0].message).toContain('only 32-bit MASM takes an entry point');
  expect(mended(document)).toMatch(/main ENDP \| END$/);
  expect(open('.386 | .model flat | .code | go: ret | END go').analysis.findings).toEqual([]);
});
