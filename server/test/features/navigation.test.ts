import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { coloursOf } from '../../src/editor/features/symbols/colours';
import { foldsOf } from '../../src/editor/features/symbols/folding';
import { outlineOf, workspaceSymbols } from '../../src/editor/features/symbols/outline';
import { definitionPlacesAt, highlightsAt, referencesAt } from '../../src/editor/features/symbols/references';
import { prepareRename, rename } from '../../src/editor/features/symbols/rename';
import { Sources } from '../../src/editor/features/symbols/sources';
import { Symbols } from '../../src/editor/features/symbols/symbols';
import { applied, Refusal } from '../../src/core/fixes/edits';
import { SourceFile } from '../../src/core/source/text';

/** The first file is the open one, and `‸` marks the cursor. */
function open(dialect, given) {
  const texts = typeof given === 'string' ? { 'a.asm': given } : given;
  const all = Object.entries(texts).map(([name, text]) => new SourceFile(resolve('/w', name), text.replace('‸', '')));
  const files = { read: (path) => all.find((file) => file.path === path), list: () => all.map(({ path }) => path) };
  const sources = new Sources(files, [all[0]], dialect);
  const symbols = new Symbols(all[0], dialect, sources.around(all[0]));
  return { all, sources, symbols, offset: Object.values(texts)[0].indexOf('‸') };
}

const shown = (file, start) => `${file.name}:${file.position(start).line + 1}`;

function references(dialect, texts) {
  const { symbols, offset, sources } = open(dialect, texts);
  return referencesAt(symbols, offset, sources)
    .map((each) => shown(each.symbols.file, each.start))
    .join(' ');
}

function renamed(dialect, texts, name) {
  const { all, symbols, offset, sources } = open(dialect, texts);
  const result = rename(symbols, offset, name, sources);
  if (result instanceof Refusal) return result.message;
  const edits = (file) =>
    result.places.filter((place) => place.file === file).map((place) => ({ ...place, text: result.name }));
  return all.map((file) => applied(file.text, edits(file))).join('\n--\n');
}

describe('across files', () => {
  const linked = {
    'b.asm': 'EXTERN sum:PROC\n.code\ncall sum',
    'c.s': '.text\ncall sum@PLT',
    'd.asm': 'section .text\nsum: ret\ncall sum',
  };

  test('a global is linked with its uses in any dialect, and not with a private symbol', () => {
    expect(references('nasm', { 'a.asm': 'global sum\n‸sum: ret', ...linked })).toBe(
      'a.asm:1 a.asm:2 b.asm:1 b.asm:3 c.s:2',
    );
    expect(references('nasm', { 'a.asm': '‸sum: ret', ...linked })).toBe('a.asm:1');
  });

  test('two programs keep their own main', () => {
    expect(references('nasm', { 'a.asm': 'global main\n‸main: ret', 'b.asm': 'global main\nmain: ret' })).toBe(
      'a.asm:1 a.asm:2',
    );
  });

  test('a name from an include is found in every includer', () => {
    const texts = {
      'a.asm': '%include "outer.inc"\ndd ‸N',
      'b.asm': '%include "n.inc"\ndd N',
      'c.asm': '%define N 2\ndd N',
      'outer.inc': '%include "n.inc"',
      'inc/n.inc': '%define N 1',
    };
    expect(references('nasm', texts)).toBe('a.asm:2 b.asm:2 n.inc:1');
  });

  test('an include that uses what each includer defines ties them together', () => {
    const includer = '%define N 1\n%include "n.inc"';
    expect(references('nasm', { 'a.asm': includer.replace('N', '‸N'), 'b.asm': includer, 'n.inc': 'dd N' })).toBe(
      'a.asm:1 b.asm:1 n.inc:1',
    );
  });

  test.each([
    ['nasm', 'extern sum\ncall ‸sum', 'b.asm:2'],
    ['gas', 'call ‸sum', 'b.asm:2'],
    ['masm', 'sum PROTO\ncall ‸SUM', 'b.asm:2'],
    ['nasm', 'extern puts\ncall ‸puts', 'a.asm:1'],
    ['masm', 'include ‸b.asm', 'b.asm:1'],
  ])('the definition of %s %j', (dialect, text, expected) => {
    const { symbols, offset, sources } = open(dialect, { 'a.asm': text, 'b.asm': '.code\nsum PROC\nsum ENDP' });
    expect(definitionPlacesAt(symbols, offset, sources).map(({ file, start }) => shown(file, start))).toEqual([
      expected,
    ]);
  });

  test.each([
    ['masm', 'INCLUDE sub\\x.inc ; why\nincludelib x.inc\nCOMMENT !\ninclude sub/x.inc\n!', 'sub\\x.inc'],
    ['nasm', '%include "x.inc"\n%include "missing.inc"', 'x.inc'],
    ['gas', '#include <sub/x.inc>\n/*\n.include "x.inc"\n*/', 'sub/x.inc'],
  ])('links in %s', (dialect, text, name) => {
    const { symbols, sources } = open(dialect, { 'a.asm': text, 'sub/x.inc': '' });
    expect(sources.linksIn(symbols).map(({ start, end }) => text.slice(start, end))).toEqual([name]);
  });

  test('workspace symbols put the closest first', () => {
    const { sources } = open('nasm', { 'a.asm': 'set_up_map: ret\n.sum:\nchecksum: ret', ...linked });
    expect(workspaceSymbols('sum', sources).map(({ name }) => name)).toEqual(['sum', 'checksum', 'set_up_map']);
  });
});

describe('rename', () => {
  test.each([
    ['nasm', 'a:\n‸.x: jmp .x ; .x\nb:\n.x: jmp a.x', 'y', 'a:\n.y: jmp .y ; .x\nb:\n.x: jmp a.y'],
    ['nasm', '‸a:\n.x: ret\nb: jmp a.x', 'first', 'first:\n.x: ret\nb: jmp first.x'],
    ['nasm', 'struc ‸p\n.x resd 1\nendstruc\ndd p.x, p_size', 'q', 'struc q\n.x resd 1\nendstruc\ndd q.x, q_size'],
    ['nasm', '%macro m 0\n‸%%a: jmp %%a\n%endmacro', 'b', '%macro m 0\n%%b: jmp %%b\n%endmacro'],
    ['nasm', 'f: nop\n‸loop: loop loop', 'again', 'f: nop\nagain: loop again'],
    ['masm', 'Foo PROC\ncall ‸foo\nFOO ENDP', 'bar', 'bar PROC\ncall bar\nbar ENDP'],
    ['masm', '‸foo PROC\nfoo ENDP', 'Foo', 'Foo PROC\nFoo ENDP'],
    ['masm', 'm MACRO ‸a\ndb "a &a", a\nENDM', 'b', 'm MACRO b\ndb "a &b", b\nENDM'],
    [
      'masm',
      'P STRUC\n‸x dd ?\nP ENDS\nQ STRUC\nx dd ?\nQ ENDS\ndd P.x, Q.x',
      'y',
      'P STRUC\ny dd ?\nP ENDS\nQ STRUC\nx dd ?\nQ ENDS\ndd P.y, Q.x',
    ],
    ['gas', '.macro m ‸a\n.ascii "a \\a"; push \\a\n.endm', 'b', '.macro m b\n.ascii "a \\b"; push \\b\n.endm'],
    ['gas', '.macro m ‸a\n.endm\nm a=1', 'b', '.macro m b\n.endm\nm b=1'],
    ['gas', '.globl f\n‸f: mov $f, %eax # f\n.size f, .-f', 'g', '.globl g\ng: mov $g, %eax # f\n.size g, .-g'],
  ])('%s %j', (dialect, text, name, expected) => expect(renamed(dialect, text, name)).toBe(expected));

  test.each([
    ['nasm', 'push ‸rax', 'x', /is a register, so/],
    ['gas', 'push %r‸ax', 'x', /is a register, so/],
    ['masm', '‸push rax', 'x', /is an instruction, so/],
    ['nasm', '; ‸push', 'x', /no symbol here/],
    ['nasm', 'jmp ‸nowhere', 'x', /not defined/],
    ['gas', '1: jmp ‸1b', 'x', /without a name/],
    ['gas', 'call ‸puts', 'x', /break the link/],
    ['nasm', '‸a: ret', '1x', /not a valid name/],
    ['nasm', '‸a: ret', '', /not a valid name/],
    ['nasm', '‸a: ret', '.a', /another scope/],
    ['nasm', '‸a: ret', 'RBX', /is a register/],
    ['masm', '‸a: ret', 'offset', /reserved word/],
    ['masm', '‸a: ret\nb: ret', 'B', /already defined at a.asm:2/],
    ['masm', '‸a dd 0\nf PROC n:DWORD\nmov eax, a\nf ENDP', 'n', /already defined/],
    ['nasm', 'f:\n‸.a:\n.b:', 'b', /already defined/],
    ['gas', '‸a: call puts', 'puts', /already in use/],
    ['nasm', '%macro m 0\njmp .x\n%endmacro\nf: m\n‸.x:', 'y', /where a macro is used/],
    ['masm', 'P STRUC\n‸x dd ?\nP ENDS\nQ STRUC\nx dd ?\nQ ENDS\ninc [rax].x', 'y', /Several structures/],
    ['nasm', { 'n.inc': '%define ‸N 1', 'a.asm': '%include "n.inc"\nM: ret' }, 'M', /already/],
  ])('refuses %s %j', (dialect, text, name, message) => expect(renamed(dialect, text, name)).toMatch(message));

  test('a name that no assembly file defines is refused before a new one is asked for', () => {
    const prepared = (texts) => {
      const { symbols, offset, sources } = open('nasm', { 'a.asm': 'extern f\ncall ‸f', ...texts });
      return prepareRename(symbols, offset, sources);
    };
    expect(prepared({ 'b.c': 'void f(void) {}' }).message).toMatch(/break the link/);
    expect(prepared({ 'b.asm': 'global f\nf: ret' }).use.name).toBe('f');
  });
});

const SAMPLES = {
  masm: `; One
; two
P STRUCT
x dd ?
P ENDS
N EQU 1
m MACRO r
  IF N
    push r
  ELSE
    db "&r", <1, 2>
  ENDIF
ENDM
f PROC a:QWORD
again: m a
@@: mov eax, [rcx].P.x
  jmp @B
f ENDP`,
  nasm: `; One
; two
struc P
.x resd 1
endstruc
N equ 1
%macro m 1
  %rep N
    %%a: push %1
  %endrep
%endmacro
global f
f:
.again: m rax
  mov eax, [rcx + P.x]
  ret
text db \`a\\n\`, 0`,
  gas: `/* One
   two */
#define N(a) (a)
.macro m r
  .if N(1)
    push \\r
  .endif
.endm
.globl f
f:
.Lagain: m %rax
1: call puts@PLT; jmp 1b
.size f, .-f
text: .asciz "a"`,
};

test.each([
  ['masm', 'type P(field x) constant N macro m function f(label again)', '1-2 3-4 7-12 8-9 10-11 14-17'],
  [
    'nasm',
    'type P(field .x) constant N macro m(label %%a) function f(label .again) data text',
    '1-2 3-4 7-10 8-9 13-16',
  ],
  ['gas', 'macro N macro m function f(label .Lagain) data text', '1-2 4-7 5-6 10-13'],
])('the outline and the folds in %s', (dialect, outline, folds) => {
  const { symbols } = open(dialect, SAMPLES[dialect]);
  const list = (items) =>
    items
      .map(
        ({ definition: { kind, name }, children }) => `${kind} ${name}${children.length ? `(${list(children)})` : ''}`,
      )
      .join(' ');
  expect(list(outlineOf(symbols))).toBe(outline);
  expect(
    foldsOf(symbols)
      .map(({ first, last }) => `${first + 1}-${last + 1}`)
      .join(' '),
  ).toBe(folds);
});

test.each([
  ['masm', 'P struct,x property,N variable,m macro,r parameter,f function,a parameter,again label,@@ label,@B label'],
  ['nasm', 'P struct,.x property,N variable,m macro,%%a label,f function,.again label,text variable'],
  [
    'gas',
    'N macro,a parameter,m macro,r parameter,f function,.Lagain label,1 label,puts function,1b label,text variable',
  ],
])('the colours in %s', (dialect, expected) => {
  const text = SAMPLES[dialect];
  const colours = coloursOf(open(dialect, text).symbols).map(
    ({ start, end, type }) => `${text.slice(start, end)} ${type}`,
  );
  expect([...new Set(colours)].join()).toBe(expected);
});

test('highlights follow a label without a name', () => {
  const { symbols, offset } = open('gas', 'jmp 1f\n1: jmp ‸1b\n1: jmp 1b');
  expect(highlightsAt(symbols, offset).map(({ name }) => name)).toEqual(['1f', '1', '1b']);
});

test.each(Object.keys(SAMPLES))('every prefix of every sample is safe as %s', (dialect) => {
  const check = (items, outer) => {
    for (const { definition, children } of items) {
      const { start, end, extent } = definition;
      const edges = [outer.start, extent.start, start, end, extent.end, outer.end];
      expect(edges).toEqual(edges.toSorted((a, b) => a - b));
      check(children, extent);
    }
  };
  for (const sample of Object.values(SAMPLES))
    for (let length = 0; length <= sample.length; length++)
      for (const rest of ['', sample.slice(length).replace(/^.*/, '')]) {
        const text = sample.slice(0, length) + rest;
        const { symbols, sources } = open(dialect, text);
        check(outlineOf(symbols), { start: 0, end: text.length });
        expect(coloursOf(symbols).every(({ start }, index, all) => start >= (all[index - 1]?.end ?? 0))).toBe(true);
        foldsOf(symbols);
        symbols.visibleAt(length);
        definitionPlacesAt(symbols, length, sources);
        rename(symbols, length, 'other', sources);
      }
});

test("NASM's local labels stay under their owner, past one that is called", () => {
  const { symbols } = open('nasm', 'main:\ncall .helper\njmp .out\n.helper:\nret\n.out:\nret\nnext:\nret\n');
  const names = ({ definition, children }) => [definition.name, ...children.map(names)];
  expect(outlineOf(symbols).map(names)).toEqual([['main', ['.helper'], ['.out']], ['next']]);
});
