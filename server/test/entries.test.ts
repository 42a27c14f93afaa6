import { describe, expect, test } from 'vitest';
import { expectFindings, masm } from './support';

const SAVING = 'push rbx | .pushreg rbx | .endprolog';

describe('code inside a procedure that other code can enter', () => {
  test.each([
    ['a public label', 'PUBLIC g | f PROC FRAME | .endprolog | ret'],
    ['a callback', 'f PROC FRAME | .endprolog | lea rax, g | ret'],
    ['an entry of a table', '.data | dq g | .code | f PROC FRAME | .endprolog | ret'],
  ])('%s is checked as a function', (_name, start) => {
    expect(masm(`${start} | g:: mov ebx, 2 !register-lost | ret | f ENDP`)).toEqual({ f: 'verified', g: 'faulty' });
  });

  test('so is a global label under CFI', () => {
    const source = '.globl f, g | f: .cfi_startproc | ret | g: mov $1, %ebx !register-lost | ret | .cfi_endproc';
    expect(expectFindings(source)).toEqual({ f: 'verified', g: 'faulty' });
  });

  test('it is unchecked where it needs the frame around it', () => {
    const needsFrame = { f: 'verified', g: expect.stringContaining('frame of the function around it') };
    expect(masm(`f PROC FRAME | ${SAVING} | g PROC | mov ebx, 1 | pop rbx | ret | g ENDP | f ENDP`)).toEqual(
      needsFrame,
    );
    expect(masm(`f PROC FRAME | ${SAVING} | nop | pop rbx | ret | g:: pop rbx | ret | f ENDP | PUBLIC g`)).toEqual(
      needsFrame,
    );
  });

  test('a public label that the code reaches, or that stands before padding, only marks a place', () => {
    const body = `${SAVING} | patch: mov ebx, 1 | pop rbx | ret | finish: nop`;
    expect(masm(`PUBLIC patch, finish | f PROC FRAME | ${body} | f ENDP`)).toEqual({ f: 'verified' });
  });
});

test('a visible helper that counts in r10 has a convention of its own', () => {
  const caller = `f PROC FRAME | ${SAVING} | mov r10, rcx | call h | nop | pop rbx | ret | f ENDP`;
  const helper = (start, mark) =>
    `h PROC FRAME | .endprolog | ${start} | again: mov ebx, 1${mark} | dec r10 | jnz again | ret | h ENDP`;
  expect(masm(`${caller} | ${helper('nop', '')}`)).toEqual({ f: 'verified', h: 'verified' });
  expect(masm(`${caller} | ${helper('mov r10, rdx', ' !register-lost')}`).h).toBe('faulty');
});

test('a visible equate of `$`, and visible bytes that end in `ret`, are functions', () => {
  const source =
    'global f, g, h | f: ret | g equ $ | mov ebx, 1 !register-lost | ret | h: db 0x31, 0xdb, 0xc3 !register-lost';
  expect(expectFindings(source)).toEqual({ f: expect.stringContaining('target'), g: 'faulty', h: 'faulty' });
});

test('a label that nothing names, in the middle of a frame, is dead code', () => {
  const source = 'global f | f: push rbx | jmp done | spare: inc eax | done: pop rbx | ret';
  expect(Object.keys(expectFindings(source))).toEqual(['f']);
  const framed = source.replace('push rbx', 'push rbp | mov rbp, rsp').replace('pop rbx', 'leave');
  expect(Object.keys(expectFindings(framed))).toEqual(['f']);
  expect(Object.keys(expectFindings('global f | f: jmp done | spare: inc eax | done: ret'))).toEqual(['f']);
  expect(Object.keys(expectFindings('global f | f: ret | spare: inc eax | ret'))).toEqual(['f', 'spare']);
});

test.each([
  ['linux', '.type h, @function | '],
  ['macos', ''],
])('on %s, a helper that only a jump reaches has a convention of its own', (target, type) => {
  const source = (body) =>
    `.globl f | f: .cfi_startproc | ${body} | .cfi_endproc | g: .cfi_startproc | jmp h | .cfi_endproc | ${type}h: .cfi_startproc | mov $1, %ebx | ret | .cfi_endproc`;
  const saving =
    'push %rbx | .cfi_def_cfa_offset 16 | .cfi_offset %rbx, -16 | call g | pop %rbx | .cfi_def_cfa_offset 8 | ret';
  expect(expectFindings(source(saving), { target })).toEqual({ f: 'verified', g: 'verified', h: 'verified' });
  expect(expectFindings(source('jmp g !register-lost'), { target }).f).toBe('faulty');
});
