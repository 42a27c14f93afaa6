import { describe, expect, test } from 'vitest';
import { check, expectFindings, masm } from './support';

describe('what is stored out of sight', () => {
  const onLinux = (source) => expectFindings(`.globl f | ${source}`, { target: 'linux' });
  const proc = (name, body) => `${name}: .cfi_startproc | ${body} | .cfi_endproc`;
  const framed = (body) =>
    proc('f', `sub $16, %rsp | .cfi_def_cfa_offset 24 | ${body} | add $16, %rsp | .cfi_def_cfa_offset 8 | ret`);

  test('a callee that writes an argument which was never passed overwrites its caller’s frame', () => {
    const caller = (size, mark) =>
      `f PROC FRAME | push rbx | .pushreg rbx | sub rsp, ${size} | .allocstack ${size} | .endprolog | call h${mark} | add rsp, ${size} | pop rbx | ret | f ENDP`;
    const callee = 'h PROC | mov [rsp + 40], rcx | ret | h ENDP';
    expect(masm(`${callee} | ${caller(32, ' !save-overwritten')}`).f).toBe('faulty');
    expect(masm(`${callee} | ${caller(48, '')}`).f).toBe('verified');
    const saving =
      'push %rbx | .cfi_def_cfa_offset 16 | .cfi_offset %rbx, -16 | call h !save-overwritten | pop %rbx | .cfi_def_cfa_offset 8 | ret';
    expect(onLinux(`${proc('f', saving)} | ${proc('h', 'movq $0, 8(%rsp) | ret')}`).f).toBe('faulty');
  });

  const withBuffer = (body) =>
    `f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 64 | .allocstack 64 | .endprolog | ${body} | xor eax, eax | add rsp, 64 | pop rbx | ret | f ENDP`;

  test.each([
    ['xor eax, eax | a: mov [rsp + rax * 8], rdx ! | inc eax | cmp eax, COUNT | jb a', 9],
    ['mov eax, COUNT - 1 | a: mov [rsp + rax * 8], rdx ! | dec eax | jns a', 1],
    ['mov rax, rsp | mov ecx, COUNT | a: mov [rax], rdx ! | add rax, 8 | loop a', 9],
    ['mov rax, rsp | mov ecx, COUNT | a: sub ecx, 1 | mov [rax], rdx ! | lea rax, [rax + 8] | jnz a', 9],
    ['mov rax, rsp | lea rcx, [rsp + 8 * COUNT] | jmp t | a: mov [rax], dl ! | inc rax | t: cmp rax, rcx | jne a', 65],
    ['mov rax, -8 * COUNT | a: mov [rsp + rax + 8 * COUNT], edx ! | add rax, 4 | jl a', 17],
    ['xor eax, eax | a: cmp eax, COUNT - 1 | jg b | mov [rsp + rax * 8], rdx ! | inc eax | jmp a | b:', 9],
  ])('a loop that is counted by constants is run: %s', (loop, round) => {
    const source = (count, mark) => withBuffer(loop.replaceAll('COUNT', count).replace(' !', mark));
    expect(masm(source(8, '')).f).toBe('verified');
    expect(masm(source(9, ' !save-overwritten')).f).toBe('faulty');
    const { diagnostics } = check(`.code | ${source(9, '')} | END`.replaceAll(' | ', '\n'));
    expect(diagnostics[0].message).toContain(`in round ${round} of its loop, this overwrites the saved rbx`);
  });

  test.each(['lock or dword ptr [rsp], 0', 'lock add dword ptr [rsp - 4], 0', 'lock or qword ptr [rsp + 64], 0'])(
    'the fence `%s` neither reads nor keeps a value',
    (fence) => expect(masm(withBuffer(`call ext | ${fence}`)).f).toBe('verified'),
  );

  test('a string store in a loop may reach the return address', () => {
    const filling = (count, mark) =>
      onLinux(framed(`xor %eax, %eax | mov %rsp, %rdi | mov $${count}, %ecx | 1: stosl${mark} | loop 1b`)).f;
    expect([filling(4, ''), filling(5, ' !save-overwritten')]).toEqual(['verified', 'faulty']);
  });

  test.each([
    ['its data may end it', 'test dl, dl | jz b | inc eax | cmp eax, 9 | jb a'],
    ['its flags come from elsewhere', 'inc eax | cmp eax, 9 | shr edx, 1 | jb a'],
    ['`inc` leaves the carry flag', 'bt edx, eax | inc eax | jae a'],
    ['it is counted by an argument', 'inc eax | cmp eax, ecx | jb a'],
  ])('a loop is not blamed where %s', (_, ending) => {
    expect(masm(withBuffer(`xor eax, eax | a: mov [rsp + rax * 8], rdx | ${ending} | b:`)).f).toBe('verified');
  });

  test('a callee that always writes past the buffer that it is handed overwrites its caller’s frame', () => {
    const calling = (body, mark = '') =>
      masm(`h PROC | ${body} | ret | h ENDP | ${withBuffer(`lea rcx, [rsp + 32] | call h${mark}`)}`).f;
    expect(calling('movups [rcx + 16], xmm0')).toBe('verified');
    expect(calling('lea rax, [rcx + 8] | a: dec edx | jnz a | movups [rax + 16], xmm0', ' !save-overwritten')).toBe(
      'faulty',
    );
    expect(calling('cmp edx, 32 | jbe b | mov [rcx + 32], rax | b:')).toBe('verified');
    expect(calling('cmp edx, 32 | ja b | ret | b: mov [rcx + 32], rax')).toBe('verified');
  });

  test.each(['vmaskmovps [X], ymm0, ymm1', 'vpmaskmovd [X], ymm0, ymm1', 'vmovups [X]{k1}, ymm1'])(
    '`%s` may stop short of a save slot',
    (store) => {
      expect(masm(withBuffer(store.replace('X', 'rsp + 48'))).f).toBe('verified');
      const callee = `h PROC | ${store.replace('X', 'rcx + 16')} | ret | h ENDP`;
      expect(masm(`${callee} | ${withBuffer('lea rcx, [rsp + 32] | call h')}`).f).toBe('verified');
    },
  );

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
    expect(onLinux(framed('xor %eax, %eax | mov %rsp, %rdi | stosq | stosq')).f).toBe('verified');
    expect(onLinux(framed('xor %eax, %eax | mov %rsp, %rdi | stosq | movsq | stosq !save-overwritten')).f).toBe(
      'faulty',
    );
    expect(onLinux(framed('xor %eax, %eax | lea 8(%rsp), %rdi | mov $2, %ecx | std | rep stosq | cld')).f).toBe(
      'verified',
    );
  });

  test('the direction flag is followed along each path', () => {
    expect(onLinux(proc('f', 'std !direction-flag-set | jrcxz 1f | cld | 1: ret')).f).toBe('faulty');
    expect(onLinux(proc('f', 'jrcxz 1f | std | 1: rep movsb | cld | ret')).f).toBe('verified');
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
    expect(onLinux(proc('f', 'test %edi, %edi | jne,pt 1f | movl.s %eax, %ecx | jmp.d32 1f | 1: ret')).f).toBe(
      'verified',
    );
  });
});
