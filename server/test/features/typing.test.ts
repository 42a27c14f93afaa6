import { expect, test } from 'vitest';
import { TypedLines } from '../../../client/src/language/typed-lines';
import { format } from '../../src/editor/features/format/format';
import { indentsFor } from '../../src/editor/features/format/typing';
import { applied } from '../../src/core/fixes/edits';
import { SourceFile } from '../../src/core/source/text';

const SPACES = { tabSize: 4, insertSpaces: true };

/** Places the lines from `first` on, as if they had just been typed. */
function placed(dialect, text, { first = 0, hasCursor = false, isIndentedByHand = false, style = SPACES } = {}) {
  const lines = text.split('\n');
  const typed = lines
    .map((_, line) => ({ line, isIndentedByHand, hasCursor: hasCursor && line === lines.length - 1 }))
    .slice(first);
  const indents = indentsFor(text, dialect, style, typed);
  return lines.map((each, line) => (line < first ? each : indents[line - first] + each.trimStart())).join('\n');
}

const PROGRAMS = {
  masm: `; A comment.
EXTERN a:PROC,
b:PROC
point STRUCT
    x DWORD ?
point ENDS
twice MACRO what
    count = 2
    REPT count
    what
    ENDM
ENDM
.data
text db "a"
     db 0
room EQU $ - text

.code
main PROC FRAME
    LOCAL a:DWORD
    push rbx
    .pushreg rbx
    .endprolog
    ; Why.
    call proc1
@@:
    endbr64
    fs:mov rax, [0]
    IF DEBUG
    twice nop
    ENDIF
    ret
main ENDP
NESTED_ENTRY f, _TEXT
    ret
NESTED_END f, _TEXT
END`,
  nasm: `default rel
%define N 1
%macro save 1
    push %1
%%over:
%endmacro
struc point
    .x: resd 1
endstruc
section .data
text: db "a"
table:
    dq 1
size equ $ - table
section .text
global main
    nop
main:
    save rbx
.again
    gs:
    jmp .again
    ret

; The next one.
other:
    ret`,
  gas: `#include "a.h"
.intel_syntax noprefix
.macro save a
    push \\a
.endm
.section .rodata
text:
    .ascii "a"
.text
.globl main
main:
    .cfi_startproc
    # Why.
1:
    .p2align 4
    jmp 1b
    .cfi_endproc
.size main, . - main`,
};

test.each(Object.entries(PROGRAMS))('typed %s is placed the same wherever its lines stand', (dialect, program) => {
  for (const indent of ['', '\t  ']) expect(placed(dialect, program.replace(/^ */gm, indent))).toBe(program);
});

test.each(Object.entries(PROGRAMS))('the formatter moves the start of no typed line of %s', (dialect, program) => {
  const formatted = applied(program, format(new SourceFile('a', program), dialect, SPACES));
  expect(formatted.match(/^ */gm)).toEqual(program.match(/^ */gm));
});

test.each([
  ['masm', 'f PROC\n    '],
  ['masm', 'f PROC\n    end'],
  ['masm', 'f PROC\n    ret\nf ENDP'],
  ['masm', 'f PROC\n    ret\nf ENDP\n'],
  ['masm', 'f PROC\n    nop\n.data'],
  ['masm', 'f PROC\n    x:PROC'],
  ['masm', "f PROC\n    nop\ntext db 'open"],
  ['nasm', 'f:\n    .again'],
  ['nasm', 'f:\n.again:'],
  ['nasm', 'f:\n    FS:'],
  ['gas', 'f:\n    .se'],
  ['gas', 'f:\n    /* a\n    b:'],
])('%s, with the cursor at the end of %j', (dialect, text) =>
  expect(placed(dialect, text.replace(/^ */gm, '  '), { hasCursor: true })).toBe(text),
);

test('code goes under the code above, with tabs where the editor uses them', () => {
  expect(placed('nasm', 'f:\n  nop\ng:\nret', { first: 2 })).toBe('f:\n  nop\ng:\n  ret');
  expect(placed('nasm', 'f:\nret', { style: { tabSize: 8, insertSpaces: false } })).toBe('f:\n\tret');
});

test('of the lines that were indented by hand, only a label moves', () =>
  expect(placed('nasm', '  f:\n        nop\nret', { isIndentedByHand: true })).toBe('f:\n        nop\nret'));

/** Applies edits of the form [offset, length, text], and gives the typed lines. Those indented by hand have a `!`. */
function followed(text, ...edits) {
  const lines = new TypedLines((line) => text.split('\n')[line]);
  for (const [offset, length, inserted] of edits) {
    const lineAt = (end) => text.slice(0, end).split('\n').length - 1;
    const change = {
      firstLine: lineAt(offset),
      lastLine: lineAt(offset + length),
      isReplacement: length > 0,
      text: inserted,
    };
    text = text.slice(0, offset) + inserted + text.slice(offset + length);
    lines.edited([change]);
  }
  return lines
    .list()
    .map(({ line, isIndentedByHand }) => `${line}${isIndentedByHand ? '!' : ''}`)
    .sort()
    .join();
}

test.each([
  ['typing on a blank line', '0', '', [0, 0, 'r']],
  ['editing an old line', '', 'nop', [3, 0, 'l']],
  ['Enter after an old line', '1', 'nop', [3, 0, '\n']],
  ['Enter before an old line', '0', 'nop', [0, 0, '\n']],
  ['a paste', '', '', [0, 0, 'nop\nret']],
  ['a paste above a typed line', '2', 'nop', [3, 0, '\n'], [0, 0, 'a:\n']],
  ['a snippet on an indented line', '1,2', 'nop', [3, 0, '\n  '], [6, 0, 'f'], [6, 1, 'g:\n  ret']],
  ['Tab on a new line', '1!', 'nop', [3, 0, '\n'], [4, 0, '\t'], [5, 0, 'r']],
  ['Tab before typed text', '', '', [0, 0, 'r'], [0, 0, '\t']],
  ['erasing the first letter', '1', 'nop', [3, 0, '\n  '], [6, 0, 'r'], [6, 1, '']],
])('the typed lines after %s', (_, expected, text, ...edits) => expect(followed(text, ...edits)).toBe(expected));
