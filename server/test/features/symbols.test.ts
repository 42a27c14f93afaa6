import { describe, expect, test } from 'vitest';
import { Symbols } from '../../src/editor/features/symbols/symbols';
import { SourceFile } from '../../src/core/source/text';

/** `‸` marks the cursor. */
function at(dialect, marked, ...others) {
  const file = new SourceFile('/w/main', marked.replace('‸', ''));
  const related = others.map((text, index) => new SourceFile(`/w/other${index}`, text));
  return { symbols: new Symbols(file, dialect, related), offset: marked.indexOf('‸') };
}

function found(...given) {
  const { symbols, offset } = at(...given);
  return symbols
    .definitionsAt(offset)
    .map(({ kind, name, file, start }) => `${kind} ${name} ${file.position(start).line + 1}`)
    .join('; ');
}

function visible(...given) {
  const { symbols, offset } = at(...given);
  return symbols
    .visibleAt(offset)
    .map(({ name }) => name)
    .sort();
}

const POINTS = 'P STRUCT\nx dd ?\nP ENDS\nQ STRUCT\nx dd ?\np1 P <>\nQ ENDS\nv Q <>\n';

describe('definitions', () => {
  test.each([
    ['Foo PROC\nFoo ENDP\ncall fOO‸', 'function Foo 1'],
    ['OPTION CASEMAP:NONE\nFoo PROC\nFoo ENDP\ncall ‸foo', ''],
    ['a PROC\nx:\na ENDP\nb PROC\njmp ‸x\nx:\nb ENDP', 'label x 6'],
    ['a PROC\nx:\na ENDP\njmp ‸x', ''],
    ['a PROC\nx::\na ENDP\njmp ‸x', 'label x 2'],
    ['a PROC FRAME:h USES rbx n:QWORD,\n m:DWORD\nmov eax, ‸m', 'variable m 2'],
    ['a PROC USES rbx n:QWORD\nmov rax, ‸n', 'variable n 1'],
    ['n equ 1\na PROC\nLOCAL b[4]:BYTE, n:QWORD\nmov rax, ‸n', 'variable n 3'],
    ['m MACRO r:REQ\npush ‸r\nENDM', 'variable r 1'],
    ['m MACRO r\nENDM\npush ‸r', ''],
    ['m MACRO\nLOCAL x\njmp ‸x\nx:\nENDM\nx:', 'label x 4'],
    ['m MACRO r\nREPT 2\nENDM\nx_&‸r dd 0\nENDM', 'variable r 1'],
    [`${POINTS}mov eax, [rcx].P.‸x`, 'field x 2'],
    [`${POINTS}mov eax, v.‸x`, 'field x 5'],
    [`${POINTS}mov eax, v.p1.‸x`, 'field x 2'],
    [`${POINTS}mov eax, (Q PTR [rcx]).‸x`, 'field x 5'],
    [`${POINTS}mov eax, [rcx].‸x`, 'field x 2; field x 5'],
    ['S STRUCT\nUNION\na dd ?\nENDS\nb dd ?\nS ENDS\nmov eax, S.‸b', 'field b 5'],
    ['@@:\n@@: jmp ‸@B\n@@:', 'label @@ 2'],
    ['@@:\n@@: jmp ‸@f\n@@:', 'label @@ 3'],
    ['n = 1\nn = n + 1\ndd ‸n', 'constant n 1; constant n 2'],
    ['t TEXTEQU <mov>\n‸t eax, 1', 'constant t 1'],
    ['EXTERN a:PROC, b:QWORD\nmov rax, ‸b', 'external b 1'],
    ['f PROTO :QWORD\nf PROC\nf ENDP\ncall ‸f', 'function f 2'],
    ['OPTION PROC:PRIVATE\nx:\nf PROC\njmp ‸x\nf ENDP', 'label x 2'],
    ['COMMENT !\nx:\n! y:\njmp ‸x', ''],
    ['x db "‸x"', ''],
    ['NESTED_ENTRY f, _TEXT\nx:\nNESTED_END f, _TEXT\ncall ‸f', 'function f 1'],
  ])('MASM %j', (text, expected) => expect(found('masm', text)).toBe(expected));

  test.each([
    ['a:\n.x: ret\nb:\njmp ‸.x\n.x: ret', 'label .x 5'],
    ['a:\n.x: ret\nb:\njmp a.‸x', 'label .x 2'],
    ['a:\n.x: ret\nb:\njmp ‸a.x', 'function a 1'],
    ['a:\n.x: ret\nn equ 1\n%macro m 0\nq:\n%endmacro\njmp ‸.x', 'label .x 2'],
    ['a: ret\ncall ‸A', ''],
    ['%macro a 0\n%%x:\n%endmacro\n%macro b 0\njmp ‸%%x\n%%x:\n%endmacro', 'label %%x 6'],
    ['%imacro Save 1\n%endmacro\n‸SAVE rax', 'macro Save 1'],
    ['%macro Save 1\n%endmacro\n‸SAVE rax', ''],
    ['%idefine n 1\ndd ‸N', 'constant n 1'],
    ['a: dd 0\n%define f(a) (‸a + 1)', 'variable a 2'],
    ['%define f(a) a\na: dd ‸a', 'data a 2'],
    ['struc p\n.x: resd 1\n.y resd 1\nendstruc\nmov eax, [rcx + p.‸y]', 'field .y 3'],
    ['struc p\nendstruc\nsub rsp, ‸p_size', 'type p 1'],
    ['msg db 1\nlea rax, [‸msg]', 'data msg 1'],
    ['f: nop\nagain dec ecx\njnz ‸again', 'label again 2'],
    ['f: nop\nloop: nop\n‸loop loop', ''],
    ['extern a, b\ncall ‸b wrt ..plt', 'external b 1'],
    ['$eax: dd 0\nmov eax, [$‸eax]', 'data eax 1'],
    ['cglobal f, 1\n.x:\ncglobal f, 1\n.x:\njmp ‸.x', 'label .x 4'],
    ['x: ; ‸x', ''],
  ])('NASM %j', (text, expected) => expect(found('nasm', text)).toBe(expected));

  test.each([
    ['f: jmp ‸.L1\n.L1: ret', 'label .L1 2'],
    ['1:\n1: jmp ‸1b\n1:', 'label 1 2'],
    ['1:\n1: jmp ‸1f\n1:', 'label 1 3'],
    ['.macro Save r\n.endm\n‸SAVE %rax', 'macro Save 1'],
    ['.macro m a=1 b:req\npush ‸\\b\n.endm', 'variable b 1'],
    ['.macro m a\npush ‸a\n.endm', ''],
    ['.macro f\n.endm\nf: ret\ncall ‸f', 'function f 3'],
    ['.irp r, 1, 2\n.byte \\‸r\n.endr', 'variable r 1'],
    ['.set n, 1\nmov $‸n, %eax', 'constant n 1'],
    ['nop; n = 1; .long ‸n', 'constant n 1'],
    ['#define N(a) \\\n (‸a)', 'variable a 1'],
    ['# define N 1\n.long ‸N', 'constant N 1'],
    ['f: ret\ncall ‸f@PLT', 'function f 1'],
    ['rax: .long 0\npush %‸rax', ''],
    ['f: nop\nL(x): jmp L(‸x)', 'label x 2'],
    ['/* x:\n*/ # x:\n// x:\njmp ‸x', ''],
  ])('GAS %j', (text, expected) => expect(found('gas', text)).toBe(expected));

  test('in related files', () => {
    expect(found('nasm', 'dd ‸N', '\n%define N 1')).toBe('constant N 2');
    expect(found('masm', 'n equ 1\ndd ‸N', 'option casemap:none')).toBe('');
  });
});

test.each([
  ['masm', '; Adds.\n;-----\nf PROC a:QWORD, b:PTR BYTE\n ret\nf ENDP', '\nEND', ['a:QWORD', 'b:PTR BYTE']],
  ['masm', 'f MACRO a:REQ, b:=<1, 2> ; Adds.\nENDM', '\nnop', ['a:REQ', 'b:=<1, 2>']],
  ['nasm', '; Adds.\n%macro f 1-2 0\n%endmacro', '\nnop', ['%1', '%2']],
  ['nasm', '; Adds.\nglobal f\nf:\n.x: ret', '\n\nalign 16\nglobal g\ng: ret', undefined],
  ['gas', '/*\n * Adds.\n */\n.macro f a, b=2\n.endm', '\nnop', ['a', 'b=2']],
  ['gas', 'nop # Not this.\nf: # Adds.\nret\n.size f, .-f', '\n.data', undefined],
])('the comment, parameters and extent in %s %j', (dialect, own, rest, parameters) => {
  const [definition] = at(dialect, own + rest).symbols.lookUp('f', 0);
  expect(definition.comment).toBe('Adds.');
  expect(definition.parameters).toEqual(parameters);
  expect(definition.extent.end).toBe(own.length);
});

test('names are offered as they would be typed', () => {
  expect(visible('nasm', 'a:\n.x:\nb:\n.y: jmp ‸')).toEqual(['.y', 'a', 'a.x', 'b']);
  expect(visible('gas', 'n = 1\nn = 2\n1:\n.macro m a\npush ‸\n.endm')).toEqual(['\\a', 'm', 'n']);
  expect(visible('masm', 'a PROC\nx:\na ENDP\nb PROC n:QWORD\ny: jmp ‸\nb ENDP')).toEqual(['a', 'b', 'n', 'y']);
  expect(visible('masm', `${POINTS}mov eax, v.‸`)).toEqual(['p1', 'x']);
});

test.each([
  ['nasm', 'nop ‸; a', true],
  ['nasm', 'nop ; a‸', false],
  ['nasm', 'nop ; a\n‸', true],
  ['nasm', 'db ‸"a"', true],
  ['nasm', 'db "a‸"', false],
  ['nasm', 'db "a"‸', true],
  ['nasm', 'db "a‸', false],
  ['masm', 'COMMENT *\n‸\n*', false],
  ['gas', '/* a */‸', true],
  ['gas', '/* a‸', false],
  ['gas', 'nop; ‸', true],
  ['gas', '#if ‸', true],
])('isCode in %s %j', (dialect, text, expected) => {
  const { symbols, offset } = at(dialect, text);
  expect(symbols.isCode(offset)).toBe(expected);
});
