import { describe, expect, test } from 'vitest';
import { check, expansionOf, expectFindings, masm } from './support';

// test/expansion holds the rest against real assemblers. These are what llvm-ml lacks, from Microsoft's reference.
describe('MASM', () => {
  const expands = (source) => expansionOf(source, { dialect: 'masm' });

  test.each([
    ['a macro', 'push MACRO r | inc r | ENDM', 'inc rbx'],
    ['a text macro', 'PUSH TEXTEQU <pop>', 'pop rbx'],
    ['a text macro for its operand', 'rbx TEXTEQU <rcx>', 'push rcx'],
  ])('an instruction that has been read before gives way to %s', (_, definition, result) => {
    expect(expands(`push rbx | ${definition} | push rbx`)).toBe(`push rbx | ${result}`);
    expect(expands('push rbx')).toBe('push rbx');
  });

  test('and a directive gives way to a macro, and a number to the radix', () => {
    const f = (size, mark = '') =>
      `f PROC FRAME | sub rsp, ${size} | .allocstack 40${mark} | .endprolog | add rsp, ${size} | ret | f ENDP`;
    expect(masm(f('40t')).f).toBe('verified');
    expect(masm(`.radix 16 | ${f('40t', ' !unwind-mismatch')}`).f).toBe('faulty');
    expect(
      masm(`OPTION DOTNAME | .endprolog MACRO | ENDM | ${f('40t')}`.replace('FRAME', 'FRAME !unclosed-prolog')).f,
    ).toBe('faulty');
  });

  test.each([
    [
      'CATSTR and its kin',
      'a TEXTEQU <r1> | b CATSTR a, %1+1 | c SUBSTR <xrbxx>, 2, 3 | n INSTR <abc>, <c> | m SIZESTR b | mov b, n | mov c, m',
      'mov r12, 3 | mov rbx, 3',
    ],
    [
      'their functions',
      'mov @CatStr(r, %4*2), @SizeStr(<a,b>) | mov @SubStr(<eaxe>, 1, 3), @InStr(, <abab>, <b>)',
      'mov r8, 3 | mov eax, 2',
    ],
    ['a line that starts with %', 'list TEXTEQU <rbx, rsi> | %FOR r, <list> | push r | ENDM', 'push rbx | push rsi'],
    [
      'a macro that defines one',
      'def MACRO n, op | n&_it MACRO x | op x | ENDM | ENDM | def flip, not | flip_it rax',
      'not rax',
    ],
    [
      'a macro function in a condition',
      'one MACRO | IF 1 | EXITM <1> | ENDIF | ENDM | IF one() - 1 | push 1 | ELSEIF one() EQ 1 | push 2 | ENDIF | IFIDN one(), <1> | push 3 | ENDIF',
      'push 2 | push 3',
    ],
    ['GOTO a local label', 'm MACRO | LOCAL over | GOTO over | push 1 | :over | push 2 | ENDM | m', 'push 2'],
    [
      'names with a leading dot',
      'OPTION DOTNAME | m MACRO | LOCAL .n | .n EQU <3> | push .n | ENDM | m | .go EQU <push> | .go 4',
      'push 3 | push 4',
    ],
    [
      'macros that differ in letter case',
      'early MACRO | nop | ENDM | OPTION CASEMAP:NONE | Push MACRO | push 1 | ENDM | PUSH MACRO | push 2 | ENDM | Push | PUSH | push 3 | EARLY',
      'push 1 | push 2 | push 3 | nop',
    ],
    ['an EQU of what is never defined, and never used', 'a EQU nowhere | b EQU (Eh) | c EQU dq ? | nop', 'nop'],
    ['an EQU of what is defined later', 'a EQU later + 1 | later = 2 | push a * 2', 'push 6'],
    [
      'a field in parentheses, and a test of one',
      'S STRUCT | a dq ? | b dq ? | S ENDS | .errnz S.a | get MACRO f | mov rax, [rcx].S. f | ENDM | get(b)',
      'mov rax, [rcx+8]',
    ],
    ['%OUT', "%OUT don't | nop", 'nop'],
    ['recursion that ends', 'down MACRO n | IF n | push n | down %n-1 | ENDIF | ENDM | down 2', 'push 2 | push 1'],
    [
      'GOTO',
      'm MACRO | i = 0 | :top | push i | i = i + 1 | IF i LT 2 | GOTO top | ENDIF | ENDM | m',
      'push 0 | push 1',
    ],
    [
      'escapes in an argument',
      'm MACRO a, b | mov eax, @SizeStr(<a>) | b | ENDM | m <1!,2>, <add eax, 1>',
      'mov eax, 3 | add eax, 1',
    ],
    ['EQU of a register', 'p EQU r10 | lea p, [p + 8]', 'lea r10, [r10+8]'],
    ['OPATTR', 'm MACRO x | IF (OPATTR x) AND 16 | push x | ELSE | nop | ENDIF | ENDM | m rax | m 5', 'push rax | nop'],
    [
      'nested structures',
      'S STRUCT | a BYTE ? | UNION | b WORD ? | c QWORD ? | ENDS | ALIGN 4 | d DWORD ? | S ENDS | push S.c | push S.d | push SIZEOF S',
      'push 1 | push 12 | push 16',
    ],
    [
      'TYPEDEF and RECORD',
      'P TYPEDEF PTR BYTE | R RECORD hi:3, lo:5 | push SIZEOF P | push hi | push MASK hi | push WIDTH lo',
      'push 8 | push 5 | push 224 | push 5',
    ],
    [
      'a cast to a structure',
      'S STRUCT | a QWORD ? | b QWORD ? | S ENDS | mov rax, (S PTR [rcx]).b | mov rax, S.b[rdx]',
      'mov rax, [rcx+8] | mov rax, [rdx+8]',
    ],
    ['the C preprocessor', '#define R rbx | #ifdef _M_X64 | push R ; saved | #endif', 'push rbx'],
    [
      'parameters, USES and LOCAL',
      'f PROC USES rbx rsi, a:QWORD, b:DWORD | LOCAL x:DWORD, y[2]:QWORD | mov eax, b | mov x, eax | lea rax, y | ret | f ENDP',
      'push rbp | mov rbp, rsp | sub rsp, 24 | push rbx | push rsi | mov eax, [rbp+24] | mov [rbp-4], eax | lea rax, [rbp-24] | pop rsi | pop rbx | leave | ret',
    ],
    ['OPTION PROLOGUE:NONE', 'OPTION PROLOGUE:NONE, EPILOGUE:NONE | f PROC USES rbx | ret | f ENDP', 'ret'],
    [
      "the user's own prolog",
      'pro MACRO n, f, p, l, r, u | sub rsp, l + 8 | EXITM <l> | ENDM | epi MACRO n, f, p, l, r, u | add rsp, l + 8 | ret | ENDM | OPTION PROLOGUE:pro | OPTION EPILOGUE:epi | f PROC | LOCAL x:QWORD | ret | f ENDP',
      'sub rsp, 16 | add rsp, 16 | ret',
    ],
    ['an attribute from the command line', 'f PROC MY_EXPORT FRAME | .endprolog | ret | f ENDP', 'ret'],
  ])('%s', (_name, source, instructions) => expect(expands(source)).toBe(instructions));

  test.each(['macamd64.inc', 'KsAmd64.inc'])('the frame macros of %s need no SDK', (name) => {
    const body = (free) =>
      `include ${name} | NESTED_ENTRY f, _TEXT | rex_push_reg rbx | alloc_stack 48 | save_xmm128 xmm6, 32 | END_PROLOGUE | call ext | movaps xmm6, [rsp+32] | add rsp, ${free} | BEGIN_EPILOGUE | pop rbx | ret | NESTED_END f, _TEXT | LEAF_ENTRY g, _TEXT | ret | LEAF_END g, _TEXT`;
    expect(masm(body(48))).toEqual({ f: 'verified', g: 'verified' });
    expect(masm(body('40 !epilog-mismatch')).f).toBe('faulty');
  });

  test('32-bit blocks are matched', () => {
    const source =
      '.386 | .model flat | .code | f PROC | .WHILE eax > 0 | .IF eax == 1 && !CARRY? | .BREAK | .ENDIF | .ENDW | .REPEAT | ret | f ENDP | END';
    expect(check(source.replaceAll(' | ', '\n')).diagnostics).toMatchObject([{ rule: 'unclosed-block', line: 10 }]);
  });
});

describe('NASM', () => {
  test('a jump that is left out when its target comes next', () => {
    expect(expansionOf('f: times ((.end - g) >> 31) & 1 jmp g | .end: | g: ret', { dialect: 'nasm' })).toBe(
      'jmp 0 | ret',
    );
  });

  test('the target follows the branches that are assembled', () => {
    const source = 'global f\n%ifdef WINDOWS\nPROC_FRAME f\n%else\nf:\n%endif\nmov rsi, rdi\nret';
    expect(check(source)).toMatchObject({ target: 'none', diagnostics: [] });
  });
});

describe('plain mistakes', () => {
  test.each([
    ['nasm', 'f: mvo rax, 1', 'unknown-mnemonic', '`mov`'],
    ['gas', 'f: pusq %rax', 'unknown-mnemonic', '`pushq`'],
    ['masm', 'save_all MACRO\nENDM\nsave_al', 'unknown-mnemonic', '`save_all`'],
    ['nasm', '%macro two 2\n%endmacro\ntwo rax', 'unknown-mnemonic', 'arguments'],
    ['nasm', 'f: jmp .dnoe\n.done: ret', 'undefined-label', '`f.done`'],
    ['nasm', 'f: jmp printf', 'undefined-label', '`extern`'],
    ['gas', 'f: jmp 1f', 'undefined-label', '`1`'],
    ['masm', 'f PROC\nx: ret\nf ENDP\ng PROC\njmp x\ng ENDP', 'undefined-label', 'local to another'],
    ['gas', 'f: nop\nf: ret', 'duplicate-label', 'line 1'],
    ['nasm', '%if 1\nret', 'unclosed-block', '%endif'],
    ['nasm', '%macro m 0\nret', 'unclosed-block', '%endmacro'],
    ['nasm', 'struc s\n.a: resb 1', 'unclosed-block', 'endstruc'],
    ['gas', '.rept 2\nret', 'unclosed-block', '.endr'],
    ['gas', '#if 1\nret', 'unclosed-block', '#endif'],
    ['masm', 'm MACRO\nret', 'unclosed-block', 'ENDM'],
    ['masm', 'ENDIF', 'syntax', 'no conditional'],
    ['masm', 'm MACRO a:REQ\nENDM\nm', 'syntax', 'needs a value'],
  ])('%s: %j', (dialect, text, rule, words) => {
    expect(check(text, { dialect }).diagnostics).toMatchObject([{ rule, message: expect.stringContaining(words) }]);
  });

  test.each([
    ['a missing include', 'nasm', '%include "absent.inc" !missing-include | f: mvo rax, 1 | jmp nowhere | f: ret'],
    ['an include that no definition picks', 'gas', '#if defined(ON_X64) | #include "x64.h" | #endif | ENTRY f | ret'],
    ['a name in capitals', 'nasm', 'f: mov eax, BLOCK_SIZE | ret'],
    ['a newer instruction', 'gas', 'f: ccmpe %rax, %rbx | ret'],
    ['the same label at the same address', 'nasm', 'f: | f: ret'],
  ])('none after %s', (_name, dialect, source) => expectFindings(source, { dialect }));

  test('the wrong dialect is named', () => {
    expect(check('.code\nf PROC\nret\nf ENDP\nEND', { dialect: 'nasm' }).diagnostics[0].message).toContain(
      'looks like MASM',
    );
  });
});

describe('limits', () => {
  const doubling = (line) => Array.from({ length: 60 }, (_, index) => line(`a${index + 1}`, `a${index}`)).join('\n');

  test.each([
    ['nasm', '%rep 2000000\nnop\n%endrep'],
    ['nasm', '%rep 100000\n%rep 100000\nnop\n%endrep\n%endrep'],
    ['nasm', '%rmacro m 0\nm\n%endmacro\nm'],
    ['nasm', `${doubling((a, b) => `%define ${a} ${b} + ${b}`)}\ndd a60`],
    ['nasm', '%define a 1\n%rep 100\n%xdefine a a + a\n%endrep'],
    ['gas', '.macro m\nm\nm\n.endm\nm'],
    ['gas', '.macro m a\nm \\a\\a\n.endm\nm x'],
    ['gas', '.rept 100000\n.rept 100000\n.endr\n.endr'],
    ['gas', `${doubling((a, b) => `#define ${a} ${b} + ${b}`)}\n.long a60`],
    ['masm', 'WHILE 1\nENDM'],
    ['masm', 'm MACRO\nm\nENDM\nm'],
    ['masm', 'a TEXTEQU <a a>\ndd a'],
    ['masm', 'a TEXTEQU <x>\nREPT 100\na CATSTR a, a\nENDM'],
  ])('%s stops, and reads on: %#', { timeout: 120_000 }, (dialect, text) => {
    const { diagnostics, functions } = check(`${text}\nafter:\nret`, { dialect });
    expect(diagnostics.map(({ rule }) => rule)).toEqual(['limit']);
    expect(functions.map(({ name }) => name)).toContain('after');
  });
});

test("a condition in NASM's macro follows each change of what it rests on", () => {
  const macro =
    '%macro m 1 | %if level > %1 | push 1 | %elifdef other | push 2 | %elifidn kind %+ %1, a | push 3 | %else | push 4 | %endif | %endmacro';
  const calls = `%define level inner | %assign inner 0 | m 1 | m 1 | %assign inner 2 | m 1 | m 2 | %assign inner 0 | m 1
    | %define other | m 1 | %undef other | m 1 | %define kind1 a | m 1 | %define kind1 b | m 1 | %idefine OTHER | m 1`;
  expect(expansionOf(`${macro} | ${calls}`, { dialect: 'nasm' })).toBe(
    [4, 4, 1, 4, 4, 2, 4, 3, 4, 2].map((n) => `push ${n}`).join(' | '),
  );
});
