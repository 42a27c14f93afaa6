import { describe, expect, test } from 'vitest';
import { expectFindings, masm } from './support';

describe('what is stored out of sight', () => {
  const onLinux = (source) => expectFindings(`.globl f | ${source}`, { target: 'linux' });
  const proc = (name, body) => `${name}: .cfi_startproc | ${body} | .cfi_endproc`;
  const framed = (body) =>
    proc('f', `sub $16, %rsp | .cfi_def_cfa_offset 24 | ${body} | add $16, %rsp | .cfi_def_cfa_offset 8 | ret`);

  test('a callee that writes an argument which was never passed overwrites its caller’s frame', () => {
    const caller = (size, mark) =>
      `f PROC FRAME | push rbx | .pushreg rbx | sub rsp, ${size} | .allocstack ${size} | .endprolog | call h | add rsp, ${size} | pop rbx${mark} | ret | f ENDP`;
    const callee = 'h PROC | mov [rsp + 40], rcx | ret | h ENDP';
    expect(masm(`${callee} | ${caller(32, ' !register-lost')}`).f).toBe('faulty');
    expect(masm(`${callee} | ${caller(48, '')}`).f).toBe('verified');
    const saving =
      'push %rbx | .cfi_def_cfa_offset 16 | .cfi_offset %rbx, -16 | call h | pop %rbx !register-lost | .cfi_def_cfa_offset 8 | ret';
    expect(onLinux(`${proc('f', saving)} | ${proc('h', 'movq $0, 8(%rsp) | ret')}`).f).toBe('faulty');
  });

  test.each([
    [8, 'ret', true],
    [16, 'ret', false],
    [16, 'mov %rdi, -8(%rsp) | ret', true],
    [24, 'mov %rdi, -8(%rsp) | ret', false],
    [16, 'push %rdi | .cfi_def_cfa_offset 16 | pop %rdi | .cfi_def_cfa_offset 8 | ret', true],
    [16, 'call g | ret', true],
    [24, 'call g | ret', false],
    [16, 'jmp g', false],
  ])('a value %d bytes into the red zone, and a helper that does `%s`', (depth, helper, isLost) => {
    const body = `mov %rdi, -${depth}(%rsp) | call h${isLost ? ' !data-below-rsp' : ''} | mov -${depth}(%rsp), %rax | ret`;
    const { f } = onLinux(`${proc('f', body)} | ${proc('h', helper)} | ${proc('g', 'ret')}`);
    expect(f).toBe(isLost ? 'faulty' : 'verified');
  });

  test('a register that is kept in a variable is not lost, though no unwinder finds it', () => {
    const kept = (load) =>
      `.data | saved dq ?, ? | .code | f PROC FRAME | .endprolog | mov saved, rbx | ${load} | ret | f ENDP`;
    expect(masm(kept('mov ebx, 1 !unrecorded-save | mov rbx, saved')).f).toBe('faulty');
    expect(masm(kept('mov ebx, 1 | mov rbx, saved + 8').replace('ret', 'ret !register-lost')).f).toBe('faulty');
    expect(masm(kept('mov saved, rcx | mov rbx, saved').replace('ret', 'ret !register-lost')).f).toBe('faulty');
  });

  test('the stack may be reached through the index register', () => {
    const at = (offset) => `mov %rsp, %rdx | mov $${offset}, %rcx | movaps %xmm0, (%rcx,%rdx)`;
    expect(onLinux(proc('f', `${at(-32)} !misaligned-access | ret`)).f).toBe('faulty');
    expect(onLinux(proc('f', `${at(-264)} !data-below-rsp | ret`)).f).toBe('faulty');
    expect(onLinux(proc('f', `${at(-24)} | ret`)).f).toBe('verified');
  });

  test('an aligned move needs all of its alignment', () => {
    const frame =
      'push %rbp | .cfi_def_cfa_offset 16 | .cfi_offset %rbp, -16 | mov %rsp, %rbp | .cfi_def_cfa_register %rbp';
    const f = (body) =>
      onLinux(proc('f', `${frame} | sub $128, %rsp | ${body} | leave | .cfi_def_cfa %rsp, 8 | ret`)).f;
    expect(f('and $-32, %rsp | vmovaps %zmm0, (%rsp) !misaligned-access')).toBe('faulty');
    expect(f('and $-16, %rsp | vmovaps %ymm0, (%rsp) !misaligned-access')).toBe('faulty');
    expect(f('and $-64, %rsp | lea 8(%rsp), %rax | and $-16, %rax | vmovaps %zmm0, (%rax)')).toBe('verified');
    expect(f('sub %rdi, %rsp | movaps %xmm0, (%rsp)')).toMatch(/alignment of the address/);
  });

  test('a call of a TLS descriptor needs no alignment', () => {
    expect(onLinux(proc('f', 'lea x@TLSDESC(%rip), %rax | call *x@TLSCALL(%rax) | ret')).f).toBe('verified');
  });

  test('string stores move on, in either direction', () => {
    expect(onLinux(framed('mov %rsp, %rdi | stosq | stosq')).f).toBe('verified');
    expect(onLinux(framed('mov %rsp, %rdi | stosq | movsq | stosq !save-overwritten')).f).toBe('faulty');
    expect(onLinux(framed('lea 8(%rsp), %rdi | mov $2, %ecx | std | rep stosq | cld')).f).toBe('verified');
  });

  test('the direction flag is followed along each path', () => {
    expect(onLinux(proc('f', 'std !direction-flag-set | jz 1f | cld | 1: ret')).f).toBe('faulty');
    expect(onLinux(proc('f', 'jz 1f | std | 1: rep movsb | cld | ret')).f).toBe('verified');
    expect(onLinux(proc('f', 'pushf | .cfi_def_cfa_offset 16 | std | popf | .cfi_def_cfa_offset 8 | ret')).f).toBe(
      'verified',
    );
  });

  test('a private helper that pops its arguments draws no finding', () => {
    const verdicts = onLinux(
      `${proc('f', 'push $5 | .cfi_def_cfa_offset 16 | call h | .cfi_def_cfa_offset 8 | ret')} | ${proc('h', 'ret $8')}`,
    );
    expect(verdicts).toEqual({ f: expect.stringContaining('`h`'), h: expect.stringContaining('pops its arguments') });
  });

  test('branch hints and encoding suffixes change nothing', () => {
    expect(onLinux(proc('f', 'jne,pt 1f | movl.s %eax, %ecx | jmp.d32 1f | 1: ret')).f).toBe('verified');
  });
});
