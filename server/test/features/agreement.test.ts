import { describe, expect, test } from 'vitest';
import { OWN_SOURCES, seedsIn } from '../../../test/fuzz/sources';
import { randomFrom } from '../../../test/property/random';
import { SourceFile } from '../../src/core/source/text';
import { treeOf } from '../../src/core/syntax/tree';
import { outlineOf } from '../../src/editor/features/symbols/outline';
import { Symbols } from '../../src/editor/features/symbols/symbols';
import { followNames } from './agreement';

/** `N` is the name. Each row is a way to define it, and the head holds the macros that the rows call. */
const WAYS = {
  nasm: {
    head: '%macro lab 1\n%1:\n%endmacro\n%macro pasted 1\nn%1: nop\n%endmacro\nf:',
    definitions: [
      'N:',
      'N: ret',
      'N ret',
      '  N  ret',
      '\tN',
      'N',
      '$N: nop',
      'N db 1',
      ' N times 2 db 0',
      'N equ 4',
      'N: equ $',
      'N rep movsb',
      'N \\\n nop',
      'lab N',
      'pasted #',
      'N resb 4',
    ],
    uses: ['mov eax, N', 'lea rax, [rel N] ; N', 'dq N', 'mov eax, \\\n N'],
  },
  gas: {
    head: '.macro lab x\n\\x:\n.endm\n.macro pasted x\nn\\x: nop\n.endm\nf:',
    definitions: [
      'N:',
      'N: ret',
      'nop; N: nop',
      'N : nop',
      '/* ; */ N: .byte 1',
      'N = 4',
      '.set N, 4',
      '.equ N, 4',
      '"N": nop',
      '.lcomm N, 4',
      'lab N',
      'pasted #',
      ".byte '#'; N:",
    ],
    uses: ['mov $N, %eax', 'lea N(%rip), %rax # N', '.quad N', 'nop; call N@PLT'],
  },
  masm: {
    head: 'lab MACRO x\nx:\nENDM\npasted MACRO x\nn&x: nop\nENDM\n.code\nf PROC',
    tail: 'f ENDP\nEND',
    definitions: [
      'N:',
      'N:: ret',
      'N db 1',
      'N DWORD 1,\n 2',
      'N EQU 4',
      'N = 4',
      'N LABEL BYTE',
      'N EQU THIS BYTE',
      'lab N',
      'pasted #',
      'COMMENT ! x\n!\nN: nop',
    ],
    uses: ['mov rax, OFFSET N', 'mov rax, \\\n OFFSET N ; N', 'dq N'],
  },
};

function program(dialect, { pick, shuffled, chance }) {
  const { head, tail = '', definitions, uses } = WAYS[dialect];
  const lines = Array.from({ length: 12 }, (_, number) => {
    const definition = pick(definitions);
    const name = definition.startsWith('pasted') ? `n${number}` : pick([`n${number}`, `N_${number}`, `Done${number}`]);
    const named = (text) => text.replace(/\bN\b/g, name).replace(/(?<=pasted )#/, number);
    return [named(definition), named(pick(uses)), named(pick(uses))];
  });
  return [head, ...shuffled(lines.flat()), tail].join('\n').replaceAll('\n', chance(30) ? '\r\n' : '\n');
}

describe('every name that the checker resolves, go-to-definition finds', () => {
  test.each(Object.keys(WAYS))('in random %s', (dialect) => {
    const results = Array.from({ length: 150 }, (_, seed) => {
      const text = program(dialect, randomFrom(seed));
      const { count, lost } = followNames(new SourceFile('/input', text), { dialect });
      expect(lost, text).toEqual([]);
      return count;
    });
    expect(results.reduce((a, b) => a + b)).toBeGreaterThan(2500);
  });

  test("in the project's own sources", () => {
    const results = seedsIn(OWN_SOURCES).map(({ path, text }) => followNames(new SourceFile(path, text)));
    expect(results.flatMap(({ lost }) => lost)).toEqual([]);
    expect(results.reduce((sum, { count }) => sum + count, 0)).toBeGreaterThan(300);
  });
});

test.each(['nasm', 'gas', 'masm'])('read as %s, a tree loses nothing of any text', (dialect) => {
  for (const { path, text } of seedsIn(OWN_SOURCES)) {
    const tree = treeOf(new SourceFile(path, text), dialect);
    const left = tree.text.split('');
    for (const { start, end } of [...tree.statements.flat(), ...tree.comments]) left.fill(' ', start, end);
    expect(left.join('').replace(dialect === 'gas' ? /[\s\\;]/g : /[\s\\]/g, ''), path).toBe('');
  }
});

test.each([
  ['nasm', 'f: call .helper\n jmp done\ndone ret\n.helper: ret', ['f', '.helper']],
  ['gas', 'f: call .Lhelper\n ret\n.Lhelper: ret', ['f', '.Lhelper']],
  ['masm', '.code\nf PROC\n call helper\n ret\nhelper: ret\nf ENDP', ['f', 'helper']],
])('%s: a local label that is called is a function in the outline', (dialect, text, names) => {
  const all = (items) => items.flatMap(({ definition, children }) => [definition, ...all(children)]);
  const shown = all(outlineOf(new Symbols(new SourceFile('/input', text), dialect, [])));
  expect(shown.filter(({ kind }) => kind === 'function').map(({ name }) => name)).toEqual(names);
});
