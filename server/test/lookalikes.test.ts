import { expect, test } from 'vitest';
import { analyse } from '../src/core/analysis/analyse';
import { applied } from '../src/core/fixes/edits';
import { quickFixes } from '../src/core/fixes/quick-fixes';
import { SourceFile } from '../src/core/source/text';

function read(dialect, text, path = 'input') {
  const file = new SourceFile(path, text);
  const analysis = analyse(file, { dialect, target: 'windows', keepsFlows: true });
  const fixed = analysis.findings.map((finding) =>
    quickFixes(analysis, finding, file).map(({ edits }) => applied(text, edits)),
  );
  return { findings: analysis.findings, fixed, statuses: analysis.verdicts.map(({ status }) => status) };
}

test.each([
  ['nasm', 'mov\u00a0eax,\u00a01', 'mov eax, 1', 'a no-break space (U+00A0)'],
  ['nasm', '\u00a0\u00a0 nop', '   nop', 'a no-break space'],
  ['nasm', 'mov al, \u2018;\u2019 ; \u2018', "mov al, ';' ; \u2018", 'a typographic quote (U+2018)'],
  ['nasm', 'mov eax\uff0c1 \uff1b\u6ce8\uff0c', 'mov eax,1 ;\u6ce8\uff0c', 'a full-width character'],
  ['nasm', 'nop\u200b', 'nop', 'an invisible character'],
  ['gas', 'mov \u22128(%rcx), %rax', 'mov -8(%rcx), %rax', 'a dash (U+2212)'],
])('%s: %j is named, and mended', (dialect, line, meant, name) => {
  const { findings, fixed, statuses } = read(dialect, `f:\n${line}\nret\n`, 'input.S');
  expect(findings).toMatchObject([
    { rule: 'lookalike-character', severity: 'error', message: expect.stringContaining(name) },
  ]);
  expect(fixed).toEqual([[`f:\n${meant}\nret\n`]]);
  expect(statuses).toEqual(['unchecked']);
});

test('one fix mends a whole pasted file, and leaves what is inside a string', () => {
  const { fixed } = read('masm', '.data\nm\u00a0db \u201ca \u2013 b\u201d, 0\nn db\u00a00\nEND\n');
  expect(fixed[0][1]).toBe('.data\nm db "a \u2013 b", 0\nn db 0\nEND\n');
});

test.each([
  ['nasm', 'section .data\nм db "\u201c\u00a0", 0 ; \u2014\n%if 0\nit\u2019s\n%endif\n%warning don\u2019t'],
  ['masm', 'TITLE a \u2013 b\nt TEXTEQU <\u201c>\nCOMMENT ! \u00a0\n\u201c !\nEND\nit\u2019s'],
  ['gas', '.data\n.ascii "\\"\u00a0" /* \u201c */ # \u2212'],
])('%s: strings, comments, prose and letters are left alone', (dialect, text) =>
  expect(read(dialect, text).findings).toEqual([]),
);
