import { describe, expect, test } from 'vitest';
import { expectFindings, linux } from '../support';

describe('rare instructions', () => {
  const inNasm = (body) => expectFindings(`global f | f: ${body}`, { target: 'windows', dialect: 'nasm' });

  test.each(['fxsave', 'xsavec'])('%s writes more than the vectors', (mnemonic) => {
    const framed = (size, mark) =>
      `sub $${size}, %rsp | .cfi_def_cfa_offset ${size + 8} | ${mnemonic} (%rsp)${mark} | add $${size}, %rsp | .cfi_def_cfa_offset 8 | ret`;
    expect(linux(framed(56, ' !save-overwritten'))).toBe('faulty');
    expect(linux(framed(1016, ''))).toBe('verified');
  });

  test('inc and dec keep an address on the stack', () => {
    expect(linux('lea -1(%rsp), %rax | inc %rax | movb $0, (%rax) !save-overwritten | ret')).toBe('faulty');
    expect(linux('mov %rsp, %rax | dec %rax | movb $0, (%rax) | ret')).toBe('verified');
  });

  test('popf brings back a direction flag that was pushed', () => {
    expect(
      linux('std !direction-flag-set | pushf | .cfi_def_cfa_offset 16 | cld | popf | .cfi_def_cfa_offset 8 | ret'),
    ).toBe('faulty');
  });

  test.each([
    'retw',
    '.byte 0x66, 0xc3',
    'data16 push %rax',
    'leavew',
    'rex.b mov $1, %esi',
    'rex mov $1, %dh',
    '.byte 0x66 | pxor %mm7, %mm7',
  ])('%s is not taken for the instruction without its prefix', (line) =>
    expect(linux(`${line} | ret`)).toMatch(/prefix/),
  );

  test('a function that starts with bytes which cannot be decoded is listed, and a table is not', () => {
    expect(inNasm('db 0xf3 | bsf ebx, ecx | ret').f).toMatch(/no whole instruction/);
    expect(inNasm('ret | global table | table: dd 15, 15 | dd 15 | global g | g: ret')).toEqual({
      f: 'verified',
      g: 'verified',
    });
  });

  test.each(['kmov k1, eax', 'hint_nop0 eax', 'vfmadd123ps xmm0, xmm1, xmm2'])("NASM's `%s` is no mistake", (line) =>
    expect(inNasm(`${line} | ret`).f).toMatch(/no instruction or macro that asm64 knows/),
  );

  test('NASM takes a block of registers, and data with sizes of its own', () => {
    const data = 'section .data | dd word (1, 2) | db dword 1, word %(1, 2)';
    expect(inNasm(`v4fmaddps zmm0, zmm4+3, [rcx] | ret | ${data}`).f).toBe('verified');
  });

  test.each([
    'mov $.sizeof.(.text), %eax',
    'clr %eax',
    'movl $[1+2]*3, %eax',
    'lea 0(%rsi,%riz,1), %rsi',
    'xor %eax, %eax; rep sstoq',
    'lock/incl (%rdi)',
  ])('GAS takes %s', (line) => expect(linux(`${line} | ret`)).toBe('verified'));

  test.each(['mov eax, 4[rcx]', 'mov eax, [rcx + 8, rdx * 4]', 'db %(0x90, 0x90)'])('NASM takes %s', (line) =>
    expect(inNasm(`${line} | ret`).f).toBe('verified'),
  );
});
