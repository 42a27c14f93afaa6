import { describe, expect, test } from 'vitest';
import { format } from '../../src/editor/features/format/format';
import { applied } from '../../src/core/fixes/edits';
import { SourceFile } from '../../src/core/source/text';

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

test.each([
  ['masm', 'f PROC FRAME\n.pushreg rbx\nLOCAL a:DWORD\n.ENDPROLOG\nalloc_stack 8\nf ENDP'],
  ['nasm', 'PROC_FRAME f\n[pushreg rbx]\n[endprolog]\nENDPROC_FRAME'],
  ['gas', 'f:\n.cfi_startproc\n.seh_pushreg %rbx\n.loc 1 2\n.cfi_endproc\n.text'],
])('%s indents the directives among the instructions', (dialect, text) => {
  const isIndented = formatted(dialect, text)
    .split('\n')
    .map((line) => /^ {4}\S/.test(line));
  expect(isIndented).toEqual(isIndented.map((_, line) => line > 0 && line < isIndented.length - 1));
});

test.each([
  ['masm', 'mov qword  ptr [ rsp+32 ],-1', 'mov qword ptr [rsp + 32], -1'],
  ['masm', 'lea rax,table[ rcx * 4 -8]', 'lea rax, table[rcx*4 - 8]'],
  ['masm', 'and eax,NOT -1', 'and eax, NOT -1'],
  ['masm', 'text db "a ,b",13 ,10,4  dup( ? )', 'text db "a ,b", 13, 10, 4 dup(?)'],
  ['masm', 'x REAL8 1.5e+3,2.e-1', 'x REAL8 1.5e+3, 2.e-1'],
  ['masm', 'mov eax,Twice( a+b ,c )+1', 'mov eax, Twice( a+b ,c ) + 1'],
  ['masm', '.savereg rsi,32', '.savereg rsi, 32'],
  ['masm', 'EXTERN a:PROC,b:PROC', 'EXTERN a:PROC, b:PROC'],
  ['masm', 'slot EQU [rsp+8]', 'slot EQU [rsp+8]'],
  ['masm', 'save a+1,b', 'save a+1,b'],
  ['nasm', 'times 510-($-$$) db -1', 'times 510 - ($ - $$) db -1'],
  ['nasm', 'size equ $-text', 'size equ $ - text'],
  ['nasm', 'dd 1<<3,2*3,2 *3,0x1.8p-3', 'dd 1<<3, 2*3, 2 * 3, 0x1.8p-3'],
  ['nasm', 'vaddps zmm0{k1},zmm1,[rax+-8]{1to16}', 'vaddps zmm0{k1}, zmm1, [rax + -8]{1to16}'],
  ['nasm', 'mov r%[a+1],[%1+x %+ 2]', 'mov r%[a+1], [%1 + x %+ 2]'],
  ['gas', 'mov table+8( ,%rax, 8 ),%rax', 'mov table+8(,%rax,8), %rax'],
  ['gas', 'mov $-1,-8( %rbp )', 'mov $-1, -8(%rbp)'],
  ['gas', 'mov rax,[rbx+8]', 'mov rax, [rbx + 8]'],
  ['gas', 'mov ARG( a ,b ),%rax; nop  ;nop', 'mov ARG( a ,b ), %rax; nop  ;nop'],
  ['gas', '.long a -b,1', '.long a - b, 1'],
  ['gas', '.cfi_offset %rbx,-16', '.cfi_offset %rbx, -16'],
])('%s evens %j', (dialect, text, even) => {
  const withoutColumns = formatted(dialect, text).replace(/^ *(\S+) +/, '$1 ');
  expect(withoutColumns).toBe(even);
});

test("the arguments of a macro with an instruction's name stay", () =>
  expect(formatted('gas', '.macro add a b\n.endm\nadd 1 -2')).toContain('1 -2'));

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
