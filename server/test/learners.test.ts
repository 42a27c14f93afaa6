import { describe, expect, test } from 'vitest';
import { check, expectFindings, gas, linux, masm } from './support';

const nasm = (source, target = 'windows') => expectFindings(source, { dialect: 'nasm', target });
const PUSH = 'push %rbx | .cfi_def_cfa_offset 16';
const POP = 'pop %rbx | .cfi_def_cfa_offset 8 | ret';

describe('code that would not run', () => {
  test('in a section for data', () => {
    expect(nasm('global f | section .data | f: !code-in-data | ret').f).toBe('faulty');
    expect(linux('ret', '.section .mine | ')).toMatch(/not marked as executable/);
    expect(linux('ret', '.section .mine, "ax" | ')).toBe('verified');
    expect(nasm('global _start | section text | _start: ud2', 'linux')._start).toMatch(/not marked as executable/);
    expect(nasm('global f | section mine | f: ret').f).toBe('verified');
  });

  test('that runs into filling or zeros', () => {
    expect(linux('inc %edi | .balign 16, 0 | ret')).toMatch(/filling/);
    expect(linux('inc %edi | .balign 16, 0x90 | ret | .balign 16, 0xcc')).toBe('verified');
    expect(nasm('global f | f: inc ecx | align 16, db 0 | ret').f).toMatch(/filling/);
    expect(linux('inc %edi | .space 64 | ret')).toMatch(/data/);
  });

  test('a `_start` with no exit', () => {
    const start = (body) => nasm(`global _start | _start: ${body}`, 'linux')._start;
    expect(start('mov eax, 39 | syscall !missing-return')).toBe('faulty');
    expect(start('call print | print: !missing-cfi | ret !unbalanced-stack')).toBe('faulty');
    expect(start('mov eax, 59 | mov rdi, rsp | mov rsi, rsp | mov rdx, rsp | syscall')).toMatch(/runs past/);
    expect(start('mov rax, 1 | int 0x80')).toBe('verified');
  });

  test('a last call of a function that always returns', () => {
    expect(linux(`${PUSH} | call puts@PLT !missing-return`)).toBe('faulty');
    expect(linux(`${PUSH} | call fatal@PLT`)).toBe('verified');
  });

  test('a number that is taken for an address', () => {
    expect(linux('sub 8, %rsp !number-as-address | ud2')).toMatch(/for an address/);
    const body = (mark) => `f: sub rsp, ROOM${mark} | ud2`;
    expect(gas(`${body(' !missing-unwind-data !number-as-address')} | .equ ROOM, 24`).f).toBe('faulty');
    expect(
      check(`.intel_syntax noprefix\n.equ ROOM, 24\nsub rsp, ROOM\nsub rsp, OFFSET LATE\nLATE = 8`).diagnostics,
    ).toEqual([]);
  });

  test('slips that the assembler lets through', () => {
    expect(nasm('global f | f: mov [rbp - 8], rcx | ret').f).toMatch(/rbp, which the function has not set/);
    expect(nasm('global f | f: inc eax | rte !unknown-mnemonic').f).toContain('`rte`');
    expect(
      nasm('default rel | global f | f: push eax !invalid-instruction | pop eax !invalid-instruction | ret').f,
    ).toMatch(/rejects/);
    expect(nasm('global f | f: !missing-unwind-data | push ax | pop ax | mov rax, 1 | ret').f).toBe('faulty');
    const table = 'section pdata | dd f wrt ..imagebase, f.end wrt ..imagebase, info wrt ..imagebase';
    const source = `global f | f: !missing-unwind-data | push rax | pop rax | ret | .end: | ${table} | section .xdata | info: db 1, 1, 1, 0, 1, 2`;
    expect(nasm(source).f).toBe('faulty');
  });
});

test('padding between the steps of a frame is code', () => {
  const saving = '.seh_proc f | f: push rsi | .seh_pushreg rsi | .seh_endprologue | .p2align 4 | nop';
  expect(gas(`${saving} | pop rsi | .p2align 4 !unrecognised-epilog | ret | .seh_endproc`).f).toBe('faulty');
  expect(gas(`${saving} | pop rsi | ret | .p2align 4 | .seh_endproc`).f).toBe('verified');
  expect(linux(`push %rbx !cfi-mismatch | .p2align 4 | .cfi_def_cfa_offset 16 | ${POP}`)).toBe('faulty');
  expect(linux(`${PUSH} | .p2align 4 | ${POP}`)).toBe('verified');
});

test.each(['# if 1 == n', '# if n == 1', '#if it is zero'])(
  '`%s` is a comment in a file with no directive',
  (comment) => {
    expect(linux(`${comment} | mov $1, %ebx !register-lost | # endif | ret`)).toBe('faulty');
  },
);

describe('valid text', () => {
  test('a pushed address moves rsp by 8', () => {
    const source =
      'extern printf | global f | f: !missing-cfi | push rbx | push text !absolute-address | call printf !misaligned-call !variadic-count | ud2 | section .data | text: db 0';
    expect(nasm(source, 'linux').f).toBe('faulty');
  });

  test.each([
    'extern a, b, | movdqa xmm0, [rcx],',
    'section .data | dd -0b1.01 | dq 0o1.4, 0x1.8, 0b1.1p+3 | section .text',
    '%if edx != 0 | nop | %else | inc ebx | %endif | %if edx == ecx | inc ebx | %endif',
    'nop | %if ($ - f) > 255 | %error too long | %endif',
  ])('NASM takes %s', (lines) => expect(nasm(`global f | f: | ${lines} | ret`).f).toBe('verified'));

  test("Apple's assembler numbers the arguments of a macro", () => {
    expect(linux('set %ebx !register-lost | ret', '.macro set | mov $$1, $0 | .endm | ')).toBe('faulty');
  });

  test('a fence keeps what it touches', () => {
    expect(linux('lock orl $0, (%rsp) | lock addl $0, (%rsp) | ret')).toBe('verified');
    expect(linux('lock addl $1, (%rsp) !save-overwritten | ret')).toBe('faulty');
  });

  test('a cold part that follows a call which never returns', () => {
    const hot =
      '.section .text.startup | .globl f | f: .cfi_startproc | test %edi, %edi | jg .Ldie | je .Ltrap | ret | .cfi_endproc';
    const cold = `.text | .cfi_startproc | .Ldie: ${PUSH} | call die | .Ltrap: .cfi_def_cfa_offset 8 | ud2 | .cfi_endproc`;
    expect(Object.values(expectFindings(`${cold} | ${hot}`))).toEqual([
      expect.stringMatching(/never returns/),
      expect.any(String),
    ]);
  });

  test('what compilers call with conventions of their own', () => {
    expect(linux('call __morestack | ret')).toMatch(/another stack/);
    expect(linux(`${PUSH} | jmp __x86_indirect_thunk_rax`)).toMatch(/retpoline/);
    const thunk = ' | .globl __x86_return_thunk | __x86_return_thunk: call 1f | ud2 | 1: lea 8(%rsp), %rsp | ret';
    expect(
      check(
        `.globl f | f: .cfi_startproc | jmp __x86_return_thunk | .cfi_endproc${thunk}`.replaceAll(' | ', '\n'),
      ).functions.slice(0, 2),
    ).toMatchObject([{ status: 'verified' }, { reason: expect.stringContaining('retpoline') }]);
  });
});

test('the advice on an epilog fits what is in the way', () => {
  const adviceOn = (body) =>
    check(`EXTERN ext:PROC | .code | f PROC FRAME | ${body} | ret | f ENDP`.replaceAll(' | ', '\n')).diagnostics[0]
      .message;
  const saving = 'push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext';
  expect(adviceOn(`${saving} | add rsp, 16 | add rsp, 8 | add rsp, 8 | pop rbx`)).toContain('Free the frame with one');
  expect(adviceOn(`${saving} | add rsp, 32 | inc eax | sub rsp, 32 | call ext | add rsp, 32 | pop rbx`)).toContain(
    'Allocate the space once',
  );
});

describe('a private helper', () => {
  const helped = (helper, size, body) =>
    masm(
      `h PROC PRIVATE | ${helper} | ret | h ENDP | f PROC FRAME | push rbx | .pushreg rbx | sub rsp, ${size} | .allocstack ${size} | .endprolog | ${body} | add rsp, ${size} | pop rbx | ret | f ENDP`,
    ).f;

  test('needs only the home space that it writes', () => {
    expect(helped('mov [rsp + 16], rcx', 16, 'call h')).toBe('verified');
    expect(helped('mov [rsp + 24], rcx', 16, 'call h !home-space')).toBe('faulty');
  });

  test('may leave a result there, but not over a value of its caller', () => {
    expect(helped('mov [rsp + 8], rcx', 32, 'call h | mov rax, [rsp]')).toBe('verified');
    expect(helped('mov [rsp + 8], rcx', 32, 'mov [rsp], eax | call h !home-space | mov eax, [rsp]')).toBe('faulty');
  });

  test('may be reached by a jump alone', () => {
    const helper = (name, body) => ` | .type ${name}, @function | ${name}: .cfi_startproc | ${body} | .cfi_endproc`;
    const helpers = helper('a', 'jmp b') + helper('b', 'mov $1, %ebx | ret');
    expect(linux(`${PUSH} | .cfi_offset %rbx, -16 | call a | ${POP}`, '', helpers)).toBe('verified');
    expect(linux('jmp a !register-lost', '', helpers)).toBe('faulty');
  });
});
