import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, expansionOf, findingsOf, linux } from './support';

test.each([
  // Its loop counts down in eax, which nothing has set. That is only information.
  ['brace-in-macro-argument.asm', 'verified absent', ['9 garbage-read']],
  ['empty-macro-argument.asm', 'verified absent', [], { target: 'windows' }],
  ['late-casemap.asm', 'verified absent'],
  ['macro-argument-backslash-space.cfi.s', 'verified verified'],
  ['masm-operators.asm', 'verified absent'],
  ['padding-66-before-sse-logic.cfi.s', 'verified verified'],
  ['push-eax.s', 'unchecked unchecked', ['5 invalid-instruction']],
  [
    'push-eax.asm',
    'unchecked unchecked, faulty absent',
    ['4 invalid-instruction', '5 invalid-instruction', '8 missing-unwind-data', '9 register-lost'],
  ],
  ['sm4-evex-form.s', 'verified verified'],
  ['seh-version-3-for-the-file.s', 'verified unchecked'],
  ['tls-symbol-after-missing-include.S', 'verified verified', ['3 missing-include']],
])('%s', (name, verdict, findings = [], assumptions = {}) => {
  // The first line holds the right result.
  const report = check(readFileSync(`test-fixtures/trials/reading/${name}`, 'utf8').replace(/.*/, ''), assumptions);
  expect(findingsOf(report)).toEqual(findings);
  expect(report.functions.map(({ convention, unwind }) => `${convention} ${unwind}`).join(', ')).toBe(verdict);
});

test.each(
  ['no-encoding', 'no-such-form'].flatMap((kind) => ['gas.s', 'masm.asm', 'nasm.asm'].map((end) => `${kind}-${end}`)),
)('%s has an error on each line of its body', (name) => {
  const lines = readFileSync(`test-fixtures/trials/reading/${name}`, 'utf8').split('\n').with(0, '');
  const body = lines.flatMap((line, at) =>
    /^ {4}(?!ret|syscall|xor|mov (?:eax, |\$)60)/.test(line) ? `${at + 1} error` : [],
  );
  expect(check(lines.join('\n')).diagnostics.map(({ line, severity }) => `${line} ${severity}`)).toEqual(body);
});

// The counts are what nasm 2.16 gives, without the pragma and with it.
test.each([
  ['1', 'E', 0, undefined],
  ['1-2 7', 'E', 0, undefined],
  ['0-1 7', 'E', 1, 1],
  ['1', '{}', 1, 1],
  ['1', '5, E', 1, undefined],
  ['2', '5,', 1, 2],
  ['2', '5, {}', 2, 2],
  ['0-*', '5,', 1, 2],
  ['1+', '5,', 1, 1],
  ['1-2 7', '5,', 2, 2],
  ['2-3 7', '5,', 1, 3],
])('a NASM macro of %s arguments, called with `%s`', (arity, args, legacy, strict) => {
  const source = `%define E | %macro m ${arity} | push %0 | %endmacro | m ${args}`;
  const withPragma = (value) => `%pragma preproc sane_empty_expansion ${value} | ${source}`;
  const options = { dialect: 'nasm' };
  expect(expansionOf(source, options)).toBe(`push ${legacy}`);
  expect(expansionOf(withPragma('no'), options)).toBe(`push ${legacy}`);
  if (strict !== undefined) expect(expansionOf(withPragma('true'), options)).toBe(`push ${strict}`);
  else expect(findingsOf(check(withPragma('1').replaceAll(' | ', '\n'), options))).toEqual(['6 unknown-mnemonic']);
});

test.each([
  ['mulps %xmm1, %xmm0', 'verified'],
  ['addpd %xmm1, %xmm0', 'verified'],
  ['rcpps %xmm1, %xmm0', expect.stringContaining('no whole instruction')],
  ['vxorps %xmm1, %xmm1, %xmm0', expect.stringContaining('no whole instruction')],
])('a 66 byte before %s', (instruction, verdict) =>
  expect(linux(`.byte 0x66 | ${instruction} | ret`)).toEqual(verdict),
);
