import { describe, expect, test } from 'vitest';
import { format } from '../../src/features/format/format';
import { applied } from '../../src/fixes/edits';
import { SourceFile } from '../../src/source/text';

const SPACES = { tabSize: 4, insertSpaces: true };
const TABS = { tabSize: 8, insertSpaces: false };

const formatted = (dialect, text, style = SPACES, ...lines) =>
  applied(text, format(new SourceFile('a', text), dialect, style, ...lines));

const SAMPLES = {
  masm: `.data
text  db "a ; b", 0
      db 1
count dq ?

.code
sum PROC FRAME
    push    rbx                 ; saved
    .pushreg rbx
    ; Nothing else is.
    IF DEBUG
        int     3
    ENDIF
@@: mov     rax, gs:[30h]       ; the TEB,
                                ; of this thread
    ret
sum ENDP
`,
  nasm: `%define N      1
%define f(a,b) (a + b)

struc point
    .x:     resd 1
    .depth: resp 1
endstruc

%macro save 1 ; register
    push    %1
%endmacro
sum:
    save        rbx
.again:
    vpmaddubsw  ymm0, ymm1, [rcx]
`,
  gas: `    .globl sum
sum:
    movq    8(%rdi,%rsi), %rax  # first
    .cfi_def_cfa_offset 16
1:  dec     %ecx; jnz 1b        /* again */
    rep     movsb
    ret
`,
};

describe.each(Object.entries(SAMPLES))('%s', (dialect, sample) => {
  test('is aligned', () => {
    const untidy = sample
      .replace(/^ {8}(?=int)/m, '\t\t')
      .replace(/(?<=\S) +/g, ' ')
      .replace(/^ {4}(?=\S)/gm, ' ');
    expect(formatted(dialect, untidy.replaceAll('\n', ' \n'))).toBe(sample);
  });

  test('keeps its line ends', () => {
    const text = sample.replaceAll('\n', '\r\n');
    expect(formatted(dialect, text.replace(/^ {4}(?=ret|push)/gm, ''))).toBe(text);
  });

  test.each([SPACES, TABS, { tabSize: 2, insertSpaces: true }])(
    'settles at every prefix of every sample with %j',
    (style) => {
      for (const other of Object.values(SAMPLES))
        for (let length = 0; length <= other.length; length++) {
          const text = other.slice(0, length);
          const once = formatted(dialect, text, style);
          expect(once.replace(/[ \t]/g, '')).toBe(text.replace(/[ \t]/g, ''));
          expect(formatted(dialect, once, style)).toBe(once);
        }
    },
  );
});

test('tabs', () => expect(formatted('nasm', 'f:\nmov eax ,1 ; one', TABS)).toBe('f:\n\tmov\teax, 1\t\t; one'));

test('labels beside instructions make a column', () =>
  expect(formatted('nasm', 'start: nop\nnop\n.next: ret')).toBe('start:  nop\n        nop\n.next:  ret'));

test('a range', () => expect(formatted('nasm', 'nop\nnop\nnop', SPACES, 1, 1)).toBe('nop\n    nop\nnop'));

test.each([
  ['nasm', 'mov  eax, \\\n  1'],
  ['nasm', 'nop ; goes on \\\n nop'],
  ['nasm', '%define A \\ \nnop'],
  ['nasm', 'db  "open  '],
  ['nasm', '%error  two  blanks'],
  ['masm', 'COMMENT !\nmov  eax,1  \n!'],
  ['masm', 'db  1,\n 2'],
  ['masm', 't  TEXTEQU <a  ;b>'],
  ['masm', 't TEXTEQU <a  ,b>'],
  ['gas', '/*\nmov  %eax,%ebx  \n*/'],
  ['gas', '  #  define A(x)   x,x'],
  ['gas', '    save    a  -1,b (c)'],
  ['gas', '    CALL(a,  b)'],
  ['gas', "mov $' ,%al"],
  ['gas', '\f'],
])('%s leaves %j', (dialect, text) => expect(formatted(dialect, text)).toBe(text));
