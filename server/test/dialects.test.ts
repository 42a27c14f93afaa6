import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { detectDialect } from '../src/core/dialects/detect';
import { readProgram } from '../src/core/dialects/read';
import { decode } from '../src/core/source/decode';
import { SourceFile } from '../src/core/source/text';
import { check, expectFindings, masm } from './support';

function firstOperation(dialect, text) {
  const program = readProgram(new SourceFile('input', text), { dialect });
  expect(program.problems).toEqual([]);
  return program.sections.flatMap(({ items }) => items).find(({ kind }) => kind === 'instruction').operation;
}

describe('numbers and expressions', () => {
  test.each([
    ['masm', '0FFh + 101b + 17o + 10t + 11y', 288],
    ['masm', '1 SHL 4 OR 3 AND NOT 1', 18],
    ['masm', "'ab'", 0x6162],
    ['masm', '2 GT 1', -1],
    ['masm', 'later * 2\nlater EQU last + 1\nlast = 3', 8],
    ['nasm', '0xff + 0ffh + $0f + 0b1_01 + 17q + 0d10', 555],
    ['nasm', '1 << 2 + 1 | 1', 9],
    ['nasm', "'ab'", 0x6261],
    ['nasm', '-7 // 2 + (1 > 0 ? 10 : 20)', 7],
    ['nasm', '0xffffffffffffffe0', -32],
    ['nasm', 'size\nsection .data\ntext: db "abc", 0\nsize equ $ - text', 4],
    ['gas', "0x10 + 010 + 0b11 + 'a'", 124],
    ['gas', '1 + 1 << 2', 5],
    ['gas', '6 & 3 + 1', 3],
  ])('%s: %s', (dialect, expression, value) => {
    const { operands } = firstOperation(
      dialect,
      dialect === 'gas' ? `mov $${expression}, %rax` : `mov rax, ${expression}`,
    );
    expect(operands[1].value).toEqual({ constant: value, terms: [] });
  });
});

test.each([
  ['masm', 'MOV QWORD PTR [rbp+rcx*8-16], rax'],
  ['masm', 'mov -2*8[rbp][8*rcx], rax'],
  ['nasm', 'mov qword [rcx*8 + rbp - 16], rax'],
  ['gas', 'movq %rax, -(8+8)(%rbp,%rcx,8) /* store */'],
  ['gas', '.intel_syntax noprefix; mov QWORD PTR -16[rbp+rcx*8], rax'],
])('%s reads the address in %s', (dialect, text) => {
  const address = { base: { name: 'rbp' }, index: { name: 'rcx' }, scale: 8, displacement: { constant: -16 } };
  expect(firstOperation(dialect, text)).toMatchObject({
    mnemonic: 'mov',
    operands: [address, { name: 'rax' }],
    effects: { memorySize: 8 },
  });
});

describe('labels', () => {
  test('MASM keeps a label to its procedure, and ignores case', () => {
    expect(
      masm(
        'f PROC | jmp Done | done: ret | f ENDP | g PROC FRAME | .endprolog | jmp done | done: mov ebx, 1 !register-lost | ret | g ENDP',
      ),
    ).toEqual({ f: 'verified', g: 'faulty' });
  });

  test('`OPTION PROC:PRIVATE` makes a helper of a procedure that only its file calls', () => {
    const helper = 'h PROC FRAME | .endprolog | mov ebx, 1 | ret | h ENDP';
    const caller = 'f PROC PUBLIC FRAME | push rbx | .pushreg rbx | .endprolog | call h | nop | pop rbx | ret | f ENDP';
    expect(masm(`OPTION PROC:PRIVATE | ${helper} | ${caller}`)).toEqual({ h: 'verified', f: 'verified' });
  });

  test('an EQU may stand for the name of a procedure', () => {
    const macros = 'OPEN MACRO n | current EQU n | current PROC | ENDM | CLOSE MACRO | ret | current ENDP | ENDM';
    expect(masm(`${macros} | OPEN f | CLOSE | OPEN g | CLOSE`)).toEqual({ f: 'verified', g: 'verified' });
  });

  test('`PROC PTR` opens no procedure', () => {
    expect(masm('f PROC | jmp PROC PTR ext | f ENDP')).toEqual({ f: 'verified' });
  });

  test('a macro function passes on the doubt of its conditional', () => {
    const pick = 'pick MACRO | IF MISSING | EXITM <rbx> | ENDIF | EXITM <rax> | ENDM | r TEXTEQU pick()';
    expect(masm(`${pick} | .data | .code | f PROC | mov r, 1 | ret | f ENDP`).f).toContain('MISSING');
  });

  test.each(['name', 'title', 'page'])('a procedure may be called `%s`', (name) => {
    expect(masm(`${name} PROC | ret | ${name} ENDP`)).toEqual({ [name]: 'verified' });
  });

  test('NASM keeps a dotted label to the label above it', () => {
    const source =
      'global f, g | f: jmp .done | .done ret | PROC_FRAME g | END_PROLOGUE | jmp .done | .done: mov ebx, 1 !register-lost | ret | ENDPROC_FRAME';
    expect(expectFindings(source)).toEqual({ f: 'verified', g: 'faulty' });
  });

  test('GAS finds the nearest numeric label', () => {
    expect(
      expectFindings('.globl f | f: jmp 1f | 1: jmp 1f | inc %r12 | 1: xor %ebx, %ebx !register-lost | ret'),
    ).toEqual({
      f: 'faulty',
    });
  });
});

test('a syntax error has an exact range, and spares the next function', () => {
  const { diagnostics, functions } = check(
    '.code\r\nf PROC\r\n\tmov rax, 12x ; note\r\n\tret\r\nf ENDP\r\ng PROC\r\n\tret\r\ng ENDP\r\n',
  );
  expect(diagnostics).toMatchObject([{ rule: 'syntax', line: 3, column: 11, endLine: 3, endColumn: 14 }]);
  expect(functions.map(({ status }) => status)).toEqual(['unchecked', 'verified']);
});

test.each(readdirSync('test-fixtures/cases'))('every prefix of %s is checked, with ranges inside the text', (name) => {
  const text = readFileSync(`test-fixtures/cases/${name}`, 'utf8');
  const dialect = detectDialect(text);
  for (let length = 0; length <= text.length; length++) {
    const lines = text.slice(0, length).split('\n');
    for (const { endLine, endColumn, message } of check(lines.join('\n'), { dialect }).diagnostics) {
      expect(endColumn).toBeLessThanOrEqual(lines[endLine - 1].length + 1);
      expect(message).not.toMatch(/\bundefined\b|NaN/);
    }
  }
});

test('a NUL in a comment does not make a file binary', () => {
  expect(decode(Buffer.from('.byte 0 # \0\nret\n'))).toContain('ret');
  expect(decode(Buffer.from('ret\n\x7fELF\0\n'))).toBeUndefined();
});

test('32-bit code and code for another processor draw no finding', () => {
  expect(expectFindings('.globl f | f: pushl %ebx | movl 8(%esp), %ebx | call g | popl %ebx | ret')).toEqual({
    f: 'it is 32-bit code',
  });
  expect(Object.keys(expectFindings(`.globl f | f: ${'str x30, [sp, 16] | '.repeat(8)} ret`))).toEqual(['f']);
  expect(check('.globl f\nf: ldr x0, [x1]\nret')).toMatchObject({ diagnostics: [], incomplete: /x86/ });
});

test.each(['masm', 'nasm', 'gas'])('%s reads very long and very deep text without an internal error', (dialect) => {
  expect(check(`${' '.repeat(200_000)}ret`, { dialect }).diagnostics).toEqual([]);
  for (const text of [
    `mov rax, ${'('.repeat(50_000)}`,
    `db ${'1 dup ('.repeat(20_000)}`,
    `mov rax, ${'1 ? 1 : '.repeat(20_000)}`,
  ]) {
    expect(check(text, { dialect }).diagnostics.every(({ rule }) => /^(?:syntax|unknown-mnemonic)$/.test(rule))).toBe(
      true,
    );
  }
});
