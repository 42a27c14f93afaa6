import { describe, expect, test } from 'vitest';
import { check, expectFindings, gas, masm } from './support';

const messageOf = (source, assumptions) =>
  check(source.replace(/ ![a-z-]+/g, '').replaceAll(' | ', '\n'), assumptions).diagnostics[0].message;

describe('version 3', () => {
  const f = (prolog, epilog) =>
    `f PROC FRAME | ${prolog} | .endprolog | xor eax, eax | .beginepilog | ${epilog} | .endepilog | ret | f ENDP`;

  test.each([
    [
      'a frame register',
      '.pushreg rbp | push rbp | .allocstack 32 | sub rsp, 32 | .setframe rbp, 16 | lea rbp, [rsp+16]',
      '.unsetframe rbp, 16 | .freestack 32 | lea rsp, [rbp+16] | .popreg rbp | pop rbp',
    ],
    [
      'saves, and work in the epilog',
      '.allocstack 24 | sub rsp, 24 | .savexmm128 xmm6, 0 | movaps [rsp], xmm6',
      '.restorexmm128 xmm6, 0 | movaps xmm6, [rsp] | .freestack 24 | add rsp, 24 | mov eax, 1',
    ],
    [
      'APX',
      '.pushreg r16 | pushp r16 | .push2reg rbx, rsi | push2 rbx, rsi',
      '.pop2reg rsi, rbx | pop2 rsi, rbx | .popreg r16 | popp r16',
    ],
  ])('%s', (_name, prolog, epilog) => expect(masm(f(prolog, epilog))).toEqual({ f: 'verified' }));

  test.each([
    ['a wrong size', '.allocstack 24 | sub rsp, 24', '.freestack 16 !epilog-directive-mismatch | add rsp, 24'],
    [
      'a pop with no directive',
      '.pushreg rbx | push rbx | .allocstack 16 | sub rsp, 16',
      '.freestack 16 | add rsp, 16 | pop rbx !epilog-directive-mismatch',
    ],
    ['nested epilogs', '.pushreg rbx | push rbx', '.beginepilog !invalid-epilog | .popreg rbx | pop rbx'],
    [
      'a pair pushed off its boundary',
      '.push2reg rbx, rsi | push2 rbx, rsi !misaligned-access',
      '.pop2reg rsi, rbx | pop2 rsi, rbx',
    ],
    ['a wrong register in the prolog', '.pushreg rsi !unwind-mismatch | push rbx', '.popreg rbx | pop rbx'],
  ])('%s', (_name, prolog, epilog) => expect(masm(f(prolog, epilog))).toEqual({ f: 'faulty' }));

  test('a file that mixes up the two orders is told so', () => {
    const after = f(
      'push rbx | .pushreg rbx !misplaced-directive | sub rsp, 32 | .allocstack 32',
      '.freestack 32 | add rsp, 32 | .popreg rbx | pop rbx',
    );
    masm(after);
    expect(messageOf(after)).toContain('as in unwind version 1');
    const before = 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov ebx, 1 | pop rbx | ret | f ENDP';
    expect(messageOf(before)).toContain('Only unwind version 3');
    expect(messageOf(before, { unwindVersion: 3 })).toContain('outside any described epilog');
  });

  test('a change to r30 is not followed', () => expect(masm('f PROC | mov r30, 1 | ret | f ENDP').f).toMatch(/r30/));
});

test('version 2 goes by its marks', () => {
  const f = (epilog) =>
    `.seh_proc f | .seh_unwindversion 2 | f: push rbx | .seh_pushreg rbx | sub rsp, 32 | .seh_stackalloc 32 | .seh_endprologue | call ext | ${epilog} | ret | .seh_endproc`;
  expect(gas(f('.seh_startepilogue | add rsp, 32 | .seh_unwindv2start | pop rbx | .seh_endepilogue')).f).toBe(
    'verified',
  );
  expect(gas(f('add rsp, 32 !undescribed-epilog | pop rbx')).f).toBe('faulty');
});

describe('hand-written tables', () => {
  const code = 'push rbx | sub rsp, 32 | call ext | add rsp, 32 | pop rbx | ret';
  const nasm = (record) =>
    expectFindings(
      `extern ext | global f | f: ${code} | .end: | section .pdata | dd f wrt ..imagebase, .end wrt ..imagebase, info wrt ..imagebase | section .xdata | info: ${record}`,
    ).f;

  test('plain numbers are matched to instructions, in each dialect', () => {
    expect(nasm('db 1, 5, 2, 0 | db 5, 0x32, 1, 0x30')).toBe('verified');
    expect(nasm('dd 0x00020501 | dw 0x3205, 0x3001')).toBe('verified');
    expect(
      gas(
        `f: ${code} | .Lend: | .section .pdata | .rva f, .Lend, .Linfo | .section .xdata | .Linfo: .byte 1, 5, 2, 0, 5, 0x32, 1, 0x30`,
      ).f,
    ).toBe('verified');
    expect(
      masm(
        `f PROC | ${code} | f_end:: | f ENDP | pdata SEGMENT ALIAS('.pdata') | DD imagerel f, imagerel f_end, imagerel info | pdata ENDS | xdata SEGMENT | info DB 1, 5, 2, 0, 5, 32h, 1, 30h | xdata ENDS`,
      ).f,
    ).toBe('verified');
  });

  test.each([
    ['a wrong register', 'db 1, 5, 2, 0 | db 5, 0x32 | db 1, 0x60 !unwind-mismatch'],
    ['a late offset', 'db 1, 5, 2, 0 | db 5, 0x32 | db 5, 0x30 !misplaced-directive'],
    ['too high a count', 'db 1, 5, 3, 0 !invalid-unwind-table | db 5, 0x32, 1, 0x30'],
    ['a code past the prolog', 'db 1, 1, 2, 0 | db 5, 0x32 !invalid-unwind-table | db 1, 0x30'],
    ['no such operation', 'db 1, 5, 2, 0 | db 5, 0x3F !invalid-unwind-table | db 1, 0x30'],
    ['no such version', 'db 0, 5, 2, 0 !invalid-unwind-table | db 5, 0x32, 1, 0x30'],
    ['a handler with no padding', 'db 9, 1, 1, 0 !invalid-unwind-table | db 1, 0x30 | dd ext wrt ..imagebase'],
  ])('%s', (_name, record) => expect(nasm(record)).toBe('faulty'));

  test('a handler with no codes may do the unwinding', () =>
    expect(nasm('db 9, 0, 0, 0 | dd ext wrt ..imagebase')).toMatch(/handler/));

  test('one function over three entries', () => {
    const entry = (from, to, record) => `dd ${from} wrt ..imagebase, ${to} wrt ..imagebase, ${record} wrt ..imagebase`;
    const source = `extern ext | global f | f: push rbx | .body: sub rsp, 32 | call ext | .exit: add rsp, 32 | pop rbx | ret | .end: | section .pdata | ${entry('f', 'f.body', 'a')} | ${entry('f.body', 'f.exit', 'b')} | ${entry('f.exit', 'f.end', 'c')} | section .xdata | a: db 1, 0, 0, 0 | b: db 1, 4, 2, 0, 4, 0x32, 0, 0x30 | c: db 1, 0, 2, 0, 0, 0x32, 0, 0x30`;
    expect(expectFindings(source)).toEqual({ f: 'verified' });
  });
});

describe('System V', () => {
  const f = (body, name = 'f') =>
    expectFindings(`.globl ${name} | ${name}: | .cfi_startproc | ${body} | .cfi_endproc`)[name];
  const PUSH = 'push %rbx | .cfi_def_cfa_offset 16';
  const POP = 'pop %rbx | .cfi_def_cfa_offset 8 | ret';

  test.each([
    ['a rule by number, given late', `${PUSH} | xor %eax, %eax | .cfi_offset 3, -16 | mov %edi, %ebx | ${POP}`],
    ['a register kept in another', 'mov %rbx, %r8 | .cfi_register %rbx, %r8 | mov %edi, %ebx | mov %r8, %rbx | ret'],
    [
      'an escape over two lines',
      'push %rbx | .cfi_escape 0x0e | .cfi_escape 16, 0x83, 2 | mov %edi, %ebx | pop %rbx | .cfi_escape 0x0e, 8 | ret',
    ],
    ['the red zone', 'mov %rdi, -128(%rsp) | mov -128(%rsp), %rax | ret'],
    ['a system call', 'mov $1, %eax | syscall | ret'],
    [
      'a probe loop',
      'lea -8192(%rsp), %r11 | .cfi_def_cfa %r11, 8200 | 1: sub $4096, %rsp | orq $0, (%rsp) | cmp %r11, %rsp | jne 1b | .cfi_def_cfa_register %rsp | add $8192, %rsp | .cfi_def_cfa_offset 8 | ret',
    ],
  ])('%s', (_name, body) => expect(f(body)).toBe('verified'));

  test.each([
    ['a wrong slot', `${PUSH} | .cfi_offset %rbx, -24 !cfi-mismatch | mov %edi, %ebx | ${POP}`],
    ['a save with no rule', `${PUSH} | mov %edi, %ebx !cfi-mismatch | call ext | ${POP}`],
    ['a block after a return', `${PUSH} | jrcxz 1f | ${POP} | 1: call ext !cfi-mismatch | ud2`],
    ['nothing to restore', '.cfi_restore_state !cfi-mismatch | ret'],
    ['below the red zone', 'mov %rdi, -136(%rsp) !data-below-rsp | ret'],
    [
      'the red zone across a call',
      `${PUSH} | mov %rdi, -16(%rsp) | call ext !data-below-rsp | mov -16(%rsp), %rax | ${POP}`,
    ],
    ['a misaligned call', 'call ext !misaligned-call | ret'],
  ])('%s', (_name, body) => expect(f(body)).toBe('faulty'));

  test('_start has an aligned stack and no caller', () => {
    expect(f('.cfi_undefined rip | call ext | mov %eax, %edi | mov $60, %eax | syscall', '_start')).toBe('verified');
    expect(expectFindings('global _start | _start: mov eax, 39 | syscall | ret !unbalanced-stack')).toEqual({
      _start: 'faulty',
    });
  });

  test('the convention is checked with no CFI', () => {
    expect(expectFindings('global f | f: !missing-cfi | mov ebx, 1 !register-lost | ret', { target: 'linux' })).toEqual(
      { f: 'faulty' },
    );
  });
});

describe('instructions written as bytes', () => {
  const f = (body) => masm(`f PROC FRAME | .endprolog | ${body} | f ENDP`).f;

  test.each([
    'db 0F3h, 0Fh, 1Eh, 0FAh | db 0F3h, 0C3h',
    'db 62h, 0F2h | db 75h, 08h, 0DCh, 0C8h | ret',
    'db 48h, 0FFh, 0E1h',
    'db 0E9h | dd ext - $ - 4',
    'test ecx, ecx | db 75h, 1 | ret | db 66h, 90h | ret',
    'db 67h | add edx, ecx | ret',
  ])('%s', (body) => expect(f(body)).toBe('verified'));

  test('their effects count', () => expect(f('db 31h, 0DBh !register-lost | ret')).toBe('faulty'));
  test('a prefix that makes another instruction is not guessed at', () =>
    expect(f('db 41h | xor ecx, ecx | ret')).toMatch(/data/));
});

describe('helpers with a convention of their own', () => {
  const nasm = (source) =>
    expectFindings(source, { dialect: 'nasm', target: 'windows', rules: new Map([['missing-unwind-data', 'off']]) });

  test.each([
    [
      'a visible label inside a function',
      'global f, f.main | f: push rbx | call .main | pop rbx | ret | .main: mov ebx, 1 | ret',
    ],
    [
      'a visible function that takes a scratch register',
      'global f, g | f: push rbx | mov r10, rcx | call g | pop rbx | ret | g: mov ebx, [r10] | ret',
    ],
    ['a continuation', 'global f, g | f: lea r10, [rel g.next] | jmp g | g: push rbx | jmp r10 | .next: pop rbx | ret'],
    [
      "one that saves in its caller's frame",
      'global f | f: sub rsp, 24 | call .save | movaps xmm6, [rsp] | add rsp, 24 | ret | .save: movaps [rsp+8], xmm6 | pxor xmm6, xmm6 | ret',
    ],
    [
      'one that is called through a table',
      'global f | f: lea rdx, [rel table] | movsxd rax, dword [rdx+rcx*4] | add rax, rdx | call rax | ret | .one: ret | table: dd f.one - table',
    ],
    ['one in another file', 'extern g.main | global f | f: call g.main | ret'],
    [
      'a register parked in an argument',
      'global f | f: movaps [rcx], xmm6 | pxor xmm6, xmm6 | movaps xmm6, [rcx] | ret',
    ],
    [
      'a loop that frees a fixed count',
      'global f | f: sub rsp, 64 | mov ecx, 2 | .again: add rsp, 32 | loop .again | ret',
    ],
  ])('%s draws no finding', (_name, source) => expect(Object.values(nasm(source))).not.toContain('faulty'));

  test('what a helper changes is held against its caller', () => {
    expect(nasm('global f, f.main | f: call .main !register-lost | ret | .main: mov ebx, 1 | ret').f).toBe('faulty');
  });

  test('a loop that pushes is still a fault', () => {
    expect(nasm('global f | f: mov ecx, edx | .again: push rax | loop .again !depth-mismatch | ret').f).toBe('faulty');
  });

  test('a stub that is entered by a return is unchecked', () => {
    expect(
      masm(
        'f PROC FRAME | push rax | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
      ).f,
    ).toMatch(/by a return/);
  });
});

test('a public label in the middle of a procedure has a convention of its own', () => {
  const source =
    'PUBLIC again | f PROC FRAME | again: sub rsp, 40 | .allocstack 40 | .endprolog | mov eax, SIZE_FROM_FLAG | int 3 | f ENDP | g PROC | call again | int 3 | g ENDP';
  expect(masm(source.replace('again: sub', 'nop | again: sub')).g).toMatch(/convention of its own/);
});

test("on System V, a routine that writes its caller's frame and keeps no register has a convention of its own", () => {
  const body = 'xor ebx, ebx | xor ebp, ebp | xor r12d, r12d | ret | .cfi_endproc';
  const rulesOf = (first) =>
    check(
      `.intel_syntax noprefix | .globl f | f: | .cfi_startproc | ${first} | ${body} | .globl g | g: | .cfi_startproc | call f | ud2 | .cfi_endproc`.replaceAll(
        ' | ',
        '\n',
      ),
    ).diagnostics.map(({ rule }) => rule);
  expect(rulesOf('mov [rsp+16], rdi')).not.toContain('register-lost');
  expect(rulesOf('mov rax, [rsp+16]')).toContain('register-lost');
});

test('CFI that is right only after a counted inner loop is unchecked', () => {
  const atRsp = '.cfi_escape 0x0f, 5, 0x77, 0, 6, 0x23, 8';
  const inRax = '.cfi_def_cfa rax, 8';
  const source = `.intel_syntax noprefix | .globl f | f: | .cfi_startproc | mov rax, rsp | ${inRax} | push rax | ${atRsp} | 1: mov ecx, 2 | 2: mov rax, [rsp] | ${inRax} | push rax | ${atRsp} | dec ecx | jnz 2b | add rsp, 16 | dec edx | jnz 1b | mov rsp, [rsp] | .cfi_def_cfa rsp, 8 | ret | .cfi_endproc`;
  expect(expectFindings(source).f).toMatch(/only running the code|cannot follow/);
});

test('Yasm rejects an allocation of nothing', () => {
  expectFindings('global f | PROC_FRAME f | [allocstack 0] !invalid-unwind-size | END_PROLOGUE | ret | ENDPROC_FRAME');
});

test.each(['.unsetframe rbp, 0', '.popframe', '.popreg rbx'])(
  '%s in an epilog with no instruction is a fault',
  (directive) => {
    masm(
      `f PROC FRAME | .endprolog | .beginepilog | ${directive} !epilog-directive-mismatch | .endepilog | ret | f ENDP`,
    );
  },
);
