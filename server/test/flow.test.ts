import { describe, expect, test } from 'vitest';
import { expectFindings, gas, linux, masm } from './support';

const FRAME = 'push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog';
const LEAVE = 'add rsp, 32 | pop rbx';
const RBP = 'push rbp | .pushreg rbp | mov rbp, rsp | .setframe rbp, 0';
const SEH = '.seh_proc f | f: push rbx | .seh_pushreg rbx | sub rsp, 32 | .seh_stackalloc 32 | .seh_endprologue';
const f = (body) => masm(`f PROC FRAME | ${body} | f ENDP`).f;

describe('correct code that looks wrong', () => {
  test.each([
    ['a REX prefix written as a byte', `db 48h | ${FRAME} | ${LEAVE} | db 48h | jmp rdx`],
    ['pushfq recorded as an allocation', 'pushfq | .allocstack 8 | .endprolog | pop rax | ret'],
    ['leave', `${RBP} | sub rsp, 48 | .allocstack 48 | .endprolog | call ext | leave | ret`],
    [
      'an allocation with no directive under a frame register',
      `${RBP} | sub rsp, 48 | .endprolog | call ext | mov rsp, rbp | pop rbp | ret`,
    ],
    ['a return before the prolog', `test ecx, ecx | jz done | ${FRAME} | ${LEAVE} | done: ret`],
    ['a call that ends the function', `${FRAME} | mov ebx, 1 | call ext`],
    [
      'a probe loop',
      `${RBP} | .endprolog | @@: sub rsp, 4096 | test [rsp], eax | dec ecx | jnz @B | call ext | leave | ret`,
    ],
    ['an epilog through r11', `${FRAME} | lea r11, [rsp+32] | mov rsp, r11 | pop rbx | ret`],
    ['vzeroupper, and registers above xmm15', '.endprolog | vzeroupper | vpxord zmm20, zmm20, zmm20 | ret'],
    ['an `and` that cannot move rsp', `${FRAME} | and rsp, -16 | call ext | ${LEAVE} | ret`],
    ['a mask of 32 bits for rsp', `${RBP} | .endprolog | and rsp, 0FFFFFFE0h | leave | ret`],
    ['a tail call to itself', `${FRAME} | ${LEAVE} | jmp f`],
    ['a loop that starts at the first byte', '.endprolog | again: dec ecx | jnz again | ret'],
  ])('%s', (_name, body) => expect(f(body)).toBe('verified'));
});

describe('faults', () => {
  test.each([
    ['implicit writes', '.endprolog | xor eax, eax | cpuid !register-lost | ret'],
    ['a change in a loop', '.endprolog | nop | again: dec ecx | mov ebx, ecx !register-lost | jnz again | ret'],
    [
      'an unrecorded change in a loop',
      '.endprolog | mov r8, rbx | again: dec ecx | mov ebx, ecx !unrecorded-save | jnz again | mov rbx, r8 | ret',
    ],
    [
      'an unrecorded change on one path',
      '.endprolog | mov r8, rbx | jrcxz over | mov ebx, ecx !unrecorded-save | over: mov rbx, r8 | ret',
    ],
    ['a push in a loop', '.endprolog | nop | again: push rax | dec ecx | jnz again !depth-mismatch | ret'],
    ['a return address replaced', '.endprolog | mov [rsp], rcx !save-overwritten | ret'],
    ['rax as the frame register', 'mov rax, rsp | .setframe rax, 0 !invalid-frame-offset | .endprolog | ret'],
    [
      'two allocations that together pass a page',
      'sub rsp, 4000 | .allocstack 4000 | sub rsp, 4008 !missing-stack-probe | .allocstack 4008 | .endprolog | add rsp, 8008 | ret',
    ],
    [
      'a probe of less than is allocated',
      'EXTERN __chkstk:PROC | mov eax, 4200 | call __chkstk | sub rsp, 20008 !missing-stack-probe | .allocstack 20008 | .endprolog | add rsp, 20008 | ret',
    ],
    [
      'a wrong save offset that also points into the home space',
      'sub rsp, 56 | .allocstack 56 | mov [rsp+40], rbx | .savereg rbx, 8 !unwind-mismatch | .endprolog | call ext | add rsp, 56 | ret',
    ],
    [
      'a jump past the setting of the frame register',
      `push rbp | .pushreg rbp | jz done !depth-mismatch | mov rbp, rsp | .setframe rbp, 0 | .endprolog | done: lea rsp, [rbp] | pop rbp | ret`,
    ],
    ['vzeroall', '.endprolog | vzeroall !register-lost | ret'],
    ['a byte of a register', '.endprolog | mov bh, 1 !register-lost | ret'],
    [
      'half of a vector restored',
      'sub rsp, 24 | .allocstack 24 | movaps [rsp], xmm6 | .savexmm128 xmm6, 0 | .endprolog | movq xmm6, qword ptr [rsp] !register-lost | add rsp, 24 | ret',
    ],
    [
      'pops out of order',
      'push rbx | .pushreg rbx | push rsi | .pushreg rsi | .endprolog | pop rbx !epilog-mismatch | pop rsi | ret',
    ],
    ['a missing pop', `${FRAME} | add rsp, 32 | ret !epilog-mismatch`],
    ['a tail call with the frame built', `${FRAME} | jmp ext !unbalanced-stack`],
    ['an indirect tail call with no REX.W', `${FRAME} | ${LEAVE} | jmp rdx !unrecognised-epilog`],
    ['a conditional tail call after the pops', `${FRAME} | ${LEAVE} | jz ext !unrecognised-epilog | ret`],
    [
      'a local in the home space',
      `${FRAME} | mov [rsp+8], rcx | call ext !home-space | mov rax, [rsp+8] | ${LEAVE} | ret`,
    ],
    [
      'a save slot freed before the epilog',
      'push rbp | .pushreg rbp | push rbx | .pushreg rbx | mov rbp, rsp | .setframe rbp, 0 | .endprolog | pop rbx | mov eax, 1 !unrecognised-epilog | pop rbp | ret',
    ],
    [
      'a frame register that is never set',
      'push rbp | .pushreg rbp | .setframe rbp, 0 !directive-without-instruction | .endprolog | nop | leave | ret',
    ],
  ])('%s', (_name, body) => expect(f(body)).toBe('faulty'));
});

describe('what is not understood is unchecked, with no finding', () => {
  test.each([
    ['an unknown mnemonic', '.endprolog | mov rbx, 1 | restore_all !unknown-mnemonic | ret', /restore_all/],
    ['an undefined constant', 'sub rsp, FRAME_SIZE | .allocstack FRAME_SIZE | .endprolog | ret', /FRAME_SIZE/],
    ['a switch of stacks', `${FRAME} | mov rsp, [rcx] | ret`, /switch of stacks/],
    ['a computed jump', `${FRAME} | jmp rcx`, /cannot work out|its caller hands it/],
    ['registers of two sizes', '.endprolog | mov rax, ebx !invalid-instruction | ret', /rejects/],
    ['a missing operand', '.endprolog | mov rax !syntax | ret', /rejects/],
    [
      'a call that may never return, before an exit with no frame',
      `test ecx, ecx | jz done | ${FRAME} | call ext | done: ret`,
      /never returns/,
    ],
    ['a jump to the very end', `${FRAME} | jz never | ${LEAVE} | ret | never:`, /no labelled instruction/],
    [
      'a store that may overrun an alloca',
      `${RBP} | .endprolog | sub rsp, rcx | mov [rsp+8], rax | leave | ret`,
      /variable allocation/,
    ],
    ['bytes that are no instruction', '.endprolog | db 0Fh, 0FFh, 0Fh, 04h | ret', /data on line/],
  ])('%s', (_name, body, reason) => expect(f(body)).toMatch(reason));
});

describe('control flow', () => {
  test('each entry of a jump table is followed', () => {
    const jump = 'lea rdx, [rip+.Ltable] | movsxd rax, dword ptr [rdx+rcx*4] | add rax, rdx | jmp rax';
    const table = '.section .rdata | .Ltable: .long .La-.Ltable, .Lb-.Ltable | .text';
    expect(
      gas(`${SEH} | ${jump} | ${table} | .Lb: mov esi, 1 !register-lost | .La: ${LEAVE} | ret | .seh_endproc`),
    ).toEqual({ f: 'faulty' });
  });

  test('a landing pad runs in the frame of its call', () => {
    const table = '.seh_handler h, @unwind | .seh_handlerdata | .uleb128 .Lb-f, .Le-.Lb, .Lpad-f, 0 | .text';
    const pad = '.Lpad: push rax !rsp-moved-in-body | pop rcx | call _Unwind_Resume | nop';
    expect(gas(`${SEH} | .Lb: call ext | .Le: ${LEAVE} | ret | ${pad} | ${table} | .seh_endproc`)).toEqual({
      f: 'faulty',
    });
  });

  test('nothing runs after a call that never returns', () => {
    expect(gas(`${SEH} | call abort | ret | .seh_endproc`)).toEqual({ f: 'verified' });
  });

  test('a private helper may change any register, and its caller answers for them', () => {
    const helper = 'helper: mov ebx, 1 | mov esi, 2 | ret';
    expect(gas(`${SEH} | call helper !register-lost | ${LEAVE} | ret | .seh_endproc | ${helper}`)).toEqual({
      f: 'faulty',
      helper: 'verified',
    });
  });

  test('running into the next prolog is one fault, of the function that does it', () => {
    const next = `g PROC FRAME | ${FRAME} | call ext | ${LEAVE} | ret | g ENDP`;
    expect(masm(`f PROC FRAME | ${FRAME} | mov ebx, 1 !missing-return | f ENDP | ${next}`)).toEqual({
      f: 'faulty',
      g: 'verified',
    });
    expect(masm(`f PROC FRAME | ${FRAME} | f ENDP | ${next}`).f).toMatch(/runs past/);
  });

  test('a local leaf needs no alignment or home space', () => {
    expect(masm('g PROC | ret | g ENDP | f PROC FRAME | .endprolog | call g | ret | f ENDP')).toEqual({
      f: 'verified',
      g: 'verified',
    });
  });

  test.each([true, false])('a cold part on Linux runs in the frame of its function (CFI: %j)', (hasCfi) => {
    const saved = '.cfi_def_cfa_offset 16 | .cfi_offset %rbx, -16';
    const hot = `.globl f | .type f, @function | f: | .cfi_startproc | push %rbx | ${saved} | test %edi, %edi | je .Lcold | .Lback: pop %rbx | .cfi_def_cfa_offset 8 | ret | .cfi_endproc`;
    const cold = `.type f.cold, @function | f.cold: | .cfi_startproc | ${saved} | .Lcold: call ext | jmp .Lback | .cfi_endproc`;
    const source = `${hot} | ${cold}`;
    if (hasCfi) expect(expectFindings(source)).toEqual({ f: 'verified', 'f.cold': 'verified' });
    else
      expect(expectFindings(source.replace(/ \| \.cfi[^|]*[^| ]/g, '').replace('f:', 'f: !missing-cfi'))).toEqual({
        f: 'it has no CFI to compare with',
      });
  });

  test('with no target, only what is wrong under both conventions is reported', () => {
    expect(expectFindings('global f | f: mov esi, 1 | mov [rsp-8], rax | mov ebx, 1 !register-lost | ret')).toEqual({
      f: 'faulty',
    });
  });
});

test('a far jump or call is unchecked, in each spelling', () => {
  const far = /another code segment/;
  expect(expectFindings('.globl f | f: ljmp *(%rcx)', { target: 'windows' }).f).toMatch(far);
  expect(expectFindings('global f | f: call far [rcx] | ret', { target: 'windows' }).f).toMatch(far);
  expect(masm('f PROC | jmp fword ptr [rcx] | f ENDP').f).toMatch(far);
});

test('`enter` builds a frame', () => {
  expect(masm('f PROC !missing-unwind-data | enter 32, 0 | call ext | leave | ret | f ENDP')).toEqual({ f: 'faulty' });
});

describe('what compilers write for Linux', () => {
  const linux = (body, data = '') =>
    expectFindings(
      `.globl f | .type f, @function | f: | .cfi_startproc | ${body} | .cfi_endproc | .section .rodata | ${data}`,
    ).f;
  const push = 'push %rbx | .cfi_def_cfa_offset 16 | .cfi_offset %rbx, -16';

  test('a store into an aligned `alloca` is not taken to hit a saved register', () => {
    const frame =
      'push %rbp | .cfi_def_cfa_offset 16 | .cfi_offset %rbp, -16 | mov %rsp, %rbp | .cfi_def_cfa_register %rbp';
    const body = 'sub %rdi, %rsp | lea 15(%rsp), %rax | and $-16, %rax | mov %rsi, (%rax)';
    expect(linux(`${frame} | ${body} | leave | .cfi_def_cfa %rsp, 8 | ret`)).toMatch(/variable allocation/);
  });

  test('a tail call through a pointer is not taken for a case of the switch beside it', () => {
    const tail = '.cfi_remember_state | pop %rbx | .cfi_def_cfa_offset 8 | jmp *(%rsi) | .cfi_restore_state';
    const cases = '.Lswitch: jmp *.Ltable(,%rdi,8) !absolute-address | .Lcase: pop %rbx | .cfi_def_cfa_offset 8 | ret';
    expect(linux(`${push} | test %rdi, %rdi | je .Lswitch | ${tail} | ${cases}`, '.Ltable: .quad .Lcase')).toBe(
      'verified',
    );
  });

  test('a call after which the CFI has another frame is not taken to return', () => {
    const body = `test %edi, %edi | je .Lother | ${push} | call fatal | .Lother: .cfi_def_cfa_offset 8 | .cfi_restore %rbx | ${push} | pop %rbx | .cfi_def_cfa_offset 8 | ret`;
    expect(linux(body)).toMatch(/only if it never returns/);
  });

  test('a masked store need not reach the return address', () => {
    expect(linux('vmovdqu64 %zmm0, -32(%rsp){%k1} | ret')).toBe('verified');
  });
});

test('a call through a fixed address has no known convention', () => {
  expect(gas('f: call [0x7ffe1000] | ret').f).toMatch(/fixed address/);
});

test('a jump whose target is not known is not taken to reach the cases of a table with another frame', () => {
  const framed =
    'push %rbx | .cfi_def_cfa_offset 16 | mov (%rsi), %rsi | jmp *%rsi | back: pop %rbx | .cfi_def_cfa_offset 8 | ret';
  const source = `lea back(%rip), %rax | test %edi, %edi | jns 1f | ${framed} | 1: lea table(%rip), %rax | jmp *(%rax,%rdx,8) | one: ret`;
  expect(linux(source, '', ' | .data | table: .quad one')).toMatch(/which other code reaches with another frame/);
});

describe('`int 3` after a call', () => {
  const f = (body) => masm(`f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | ${body} | f ENDP`).f;

  test('ends the path where another block or a table follows', () => {
    expect(f('jz done | call ext | int 3 | nop | dd -1, -1 | done: add rsp, 40 | ret')).toBe('verified');
    expect(f('mov r8, rsp | jz done | call ext | int 3 | done: mov rsp, r8 | add rsp, 40 | ret')).toBe('verified');
  });

  test('is only a breakpoint where nothing else reaches what follows', () => {
    expect(f('call ext | int 3 | again: mov ebx, 1 !register-lost | dec eax | jnz again | add rsp, 40 | ret')).toBe('faulty');
  });
});

test('a join of many paths still hears of one that comes late', () => {
  const early = Array(40).fill('jz done').join(' | ');
  const f = (late) => linux(`test %edi, %edi | ${early} | jmp late | done: ret | late: ${late} | jmp done`);
  expect([f('nop'), f('xor %ebx, %ebx !register-lost')]).toEqual(['verified', 'faulty']);
});

describe('what Microsoft’s compiler writes', () => {
  const SAVING = 'f PROC FRAME | sub rsp, 40 | .allocstack 40 | mov [rsp + 48], rbx | .savereg rbx, 48 | .endprolog';

  test.each([
    [
      'a frameless return',
      'f PROC FRAME | jrcxz done | sub rsp, 40 | .allocstack 40 | .endprolog | call ext | nop | done: ret',
    ],
    ['the reload of a saved register', `${SAVING} | call ext | mov rbx, [rsp + 48]`],
  ])('a call before %s may be one that never returns', (_, source) => {
    expect(masm(`${source} | f ENDP`).f).toMatch(/only if it never returns/);
  });

  test('other code after a last call still lacks its return', () => {
    expect(masm(`${SAVING} | call ext | mov rax, [rsp + 32] !missing-return | f ENDP`).f).toBe('faulty');
  });

  test('the check of the stack cookie needs no home space', () => {
    const body =
      'sub rsp, 24 | .allocstack 24 | .endprolog | xor rcx, rsp | call __security_check_cookie | add rsp, 24 | ret';
    expect(masm(`EXTERN __security_check_cookie:PROC | f PROC FRAME | ${body} | f ENDP`).f).toBe('verified');
  });
});
