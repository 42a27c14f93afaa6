// The line to change is the one that is marked, with unwind data or without.
import { describe, expect, test } from 'vitest';
import { check, expectFindings, linux, masm } from './support';

const BARE = { dialect: 'nasm', target: 'windows', rules: new Map([['missing-unwind-data', 'off']]) };
const bare = (source) => expectFindings(`extern ext | global f | f: ${source}`, BARE);
const reportOn = (source) => check(`extern ext | global f | f: ${source}`.replaceAll(' | ', '\n'), BARE);
const conventions = (source) => reportOn(source).functions.map(({ convention }) => convention);

const FRAMED = 'push rbx | push rbp | mov rbp, rsp | sub rsp, 40';
const POPS = 'pop rbp | pop rbx | ret';

describe('the instruction that sets rsp wrongly is marked, and not the pop after it', () => {
  test.each([
    ['too large an `add`', 'add rsp, 48 !epilog-mismatch', 'Free 40 bytes here, not 48'],
    ['an `add` of nothing', 'add rsp, 0 !epilog-mismatch', 'Free 40 bytes here, not 0'],
    ['an `add` that lowers rsp', 'add rsp, -8 !epilog-mismatch', 'Free 40 bytes here, not -8'],
    ['a `lea` below the frame', 'lea rsp, [rbp-48] !epilog-mismatch', 'Set rsp to rbp'],
    ['a `lea` that leaves rsp as it is', 'lea rsp, [rbp-40] !epilog-mismatch', 'Set rsp to rbp'],
    ['an `add` after the reload', 'mov rsp, rbp | add rsp, 24 !epilog-mismatch', 'Undo exactly'],
  ])('%s', (_name, release, advice) => {
    const source = `${FRAMED} | ${release} | ${POPS}`;
    bare(source);
    expect(reportOn(source.replace(/ !\S+/, '')).diagnostics[0].message).toContain(advice);
  });

  test('a `mov` from a frame pointer that lies below the allocation', () => {
    bare('push rbp | sub rsp, 32 | mov rbp, rsp | mov rsp, rbp !epilog-mismatch | pop rbp | ret');
  });

  test("with Windows' directives", () => {
    const prolog =
      'push rbp | .pushreg rbp | sub rsp, 32 | .allocstack 32 | mov rbp, rsp | .setframe rbp, 0 | .endprolog';
    masm(`f PROC FRAME | ${prolog} | call ext | lea rsp, [rbp-16] !epilog-mismatch | pop rbp | ret | f ENDP`);
  });

  test('with CFI', () => {
    const prolog =
      'push %rbp | .cfi_def_cfa_offset 16 | .cfi_offset %rbp, -16 | mov %rsp, %rbp | .cfi_def_cfa_register %rbp';
    linux(`${prolog} | lea -16(%rbp), %rsp !epilog-mismatch | pop %rbp | .cfi_def_cfa %rsp, 8 | ret`);
  });

  test('an allocation is no epilog, however it is written', () => {
    bare('lea rsp, [rsp-56] | ret !unbalanced-stack');
  });

  test('in a recursive helper, whose own call it does not spoil', () => {
    const helper = 'g: push rbp | mov rbp, rsp | jz .done | call g | lea rsp, [rbp-8] !epilog-mismatch | pop rbp | ret';
    bare(`call g | ret | ${helper} | .done: leave | ret`);
  });

  test('a realignment that nothing can undo', () => {
    bare('push rbx | and rsp, -32 !unbalanced-stack | pop rbx | ret');
    bare('push rbx | test ecx, ecx | jz .on | and rsp, -32 !depth-mismatch | .on: pop rbx | ret');
  });

  test('an epilog that does not use the frame pointer', () => {
    bare(`${FRAMED} | and rsp, -32 | add rsp, 40 !unbalanced-stack | ${POPS}`);
  });

  test('in a private helper, which cannot mean to return past its caller', () => {
    bare('call g | ret | g: sub rsp, 16 | add rsp, 24 !epilog-mismatch | ret');
    expect(conventions('call g | ret | g: add rsp, 8 | ret')).toEqual(['unchecked', 'unchecked']);
  });
});

describe('pushes and pops', () => {
  test('a missing pop is marked where it belongs', () => {
    bare('push rbx | push rsi | push rdi | pop rdi | pop rbx !epilog-mismatch | ret');
  });

  test('a pop with no push is marked', () => {
    bare('push rdi | sub rsp, 16 | add rsp, 16 | pop rdi | pop rbx !epilog-mismatch | ret');
  });

  test('of two pops into one register, the one that takes another save is marked', () => {
    bare('push rsi | push rbx | pop rbx | pop rbx !epilog-mismatch | ret');
  });

  test('of several jumps to an epilog, the one with another frame is marked', () => {
    const body = 'sub rsp, 8 | jz .done | push rax | jc .done !depth-mismatch | pop rax';
    bare(`${body} | .done: add rsp, 8 | ret`);
  });
});

describe('a frame pointer that is lost is a fault, and no switch of stacks', () => {
  test.each([
    ['overwritten', `${FRAMED} | mov ebp, 5 !epilog-mismatch | leave | pop rbx | ret`],
    ['popped early', `${FRAMED} | pop rbp !epilog-mismatch | mov rsp, rbp | pop rbx | ret`],
    ['never set', 'push rbp | sub rsp, 32 | leave !epilog-mismatch | ret'],
    ['not yet set', 'push rbp | jz .done !depth-mismatch | mov rbp, rsp | sub rsp, 32 | .done: leave | ret'],
    [
      'skipped with a realignment',
      'push rbp | jz .done !depth-mismatch | mov rbp, rsp | sub rsp, 32 | and rsp, -32 | .done: leave | ret',
    ],
    ['changed by a helper', `${FRAMED} | call g !epilog-mismatch | leave | pop rbx | ret | g: mov ebp, 1 | ret`],
  ])('%s', (_name, source) => expect(bare(source).f).toBe('faulty'));

  test('one that is loaded from memory is not known', () => {
    expect(bare(`${FRAMED} | mov rbp, [rcx] | leave | pop rbx | ret`).f).toMatch(/switch of stacks/);
  });

  test('where the unwinder uses it too, one finding makes both verdicts faulty', () => {
    const prolog = 'push rbp | .pushreg rbp | mov rbp, rsp | .setframe rbp, 0 | .endprolog';
    const { functions, diagnostics } = check(
      `.code | f PROC FRAME | ${prolog} | mov ebp, 5 | leave | ret | f ENDP | END`.replaceAll(' | ', '\n'),
    );
    expect(diagnostics.map(({ rule }) => rule)).toEqual(['frame-register-changed']);
    expect(functions).toMatchObject([{ convention: 'faulty', unwind: 'faulty' }]);
  });

  test('a frame register with no directive is marked, and not the move that it allows', () => {
    masm(
      'f PROC FRAME | push rbp | .pushreg rbp | mov rbp, rsp !missing-directive | .endprolog | and rsp, -32 | mov rsp, rbp | pop rbp | ret | f ENDP',
    );
  });
});

describe('a lost register', () => {
  test('a save with no restore, and a restore with no save', () => {
    bare('mov [rsp+8], rbx !register-lost | mov ebx, 1 | ret');
    bare('mov ebx, 1 | mov rbx, [rsp+8] !register-lost | ret');
  });

  test('a load that is used is no restore', () => {
    bare('mov ebx, 1 !register-lost | add rbx, [rcx] | mov rbx, [rsp+40] | mov rax, rbx | ret');
  });

  test.each([
    ['does not restore it', 'mov [rsp+8], rbx !register-lost | mov ebx, 1 | ret'],
    ['overwrites its save', 'push rbx | mov ebx, 1 | mov [rsp], rcx !register-lost | pop rbx | ret'],
    ['recurses first', 'push rsi | jz .end | call g | mov ebx, 1 !register-lost | .end: pop rsi | ret'],
    ['saves the others', 'push rsi | mov esi, 1 | mov ebx, 1 !register-lost | pop rsi | ret'],
  ])('is marked in a helper that %s', (_name, helper) => {
    expect(bare(`sub rsp, 40 | call g | add rsp, 40 | ret | g: ${helper}`).f).toBe('faulty');
  });

  test('is marked at the call where other callers save it', () => {
    const helper = 'g: push rsi | mov esi, 1 | mov edi, 1 | mov ebx, 1 | pop rsi | ret';
    const other = 'global h | h: push rdi | push rbx | call g | pop rbx | pop rdi | ret';
    bare(`push rdi | call g !register-lost | pop rdi | ret | ${other} | ${helper}`);
  });

  test('is not lost by a helper whose directive only names it', () => {
    const caller = 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | call g | pop rbx | ret | f ENDP';
    const helper = 'push rsi | .pushreg rbx !unwind-mismatch | .endprolog | mov esi, 1 | mov ebx, 1 | pop rsi | ret';
    masm(`${caller} | g PROC PRIVATE FRAME | ${helper} | g ENDP`);
  });
});

describe('a store that reaches a save', () => {
  const onOnePath = (slot) => `lea rax, [${slot}-8] | lea rdx, [${slot}] | cmovz rax, rdx | mov [rax], rcx`;

  test('on one path, where `leave` restores it', () => {
    bare(`push rbp | mov rbp, rsp | sub rsp, 16 | ${onOnePath('rbp')} !save-overwritten | leave | ret`);
  });

  test('on one path, in a helper with no unwind data', () => {
    bare(`call g | ret | g: push rbx | push rax | ${onOnePath('rsp+8')} !save-overwritten | pop rax | pop rbx | ret`);
  });

  test('in a loop, with no unwind data', () => {
    const loop =
      'mov rax, rsp | mov ecx, 3 | .next: mov [rax], rdx !save-overwritten | add rax, 8 | dec ecx | jnz .next';
    bare(`push rbx | sub rsp, 16 | ${loop} | add rsp, 16 | pop rbx | ret`);
  });
});

test('a helper that misaligns its own recursive call is faulty', () => {
  const helper = 'g: sub rsp, 32 | jz .done | call g | .done: call ext | add rsp, 32 | ret';
  expect(conventions(`sub rsp, 40 | call g | add rsp, 40 | ret | ${helper}`)).toEqual(['verified', 'faulty']);
});
