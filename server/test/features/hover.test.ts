import { describe, expect, test } from 'vitest';
import { hoverAt } from '../../src/editor/features/hover/hover';
import { pageOf } from '../../src/editor/reference/pages';
import { linuxSyscall32 } from '../../src/editor/reference/syscalls-32';
import { ternaryExpression } from '../../src/editor/reference/ternary-logic';
import { inMasm, open } from './support';

/** The hover at `^`, or else at the start of the last line, as plain text. */
const hoverIn = (opener) => (source) => {
  const document = opener(source.includes('^') ? source : source.replace(/^(.* \| )?/, '$1^'));
  return hoverAt(document, document.offset)
    ?.markdown.replace(/\*\*|\\(?=\W)/g, '')
    .replace(/ +/g, ' ');
};
const nasm = hoverIn((source) => open(source, { dialect: 'nasm', target: 'linux' }));
const att = hoverIn((source) => open(source, { dialect: 'gas', target: 'linux', path: 'input.S' }));
const masm = hoverIn(inMasm);
const fact = (hover, title) => new RegExp(`^${title}: (.*?) ?$`, 'm').exec(hover)?.[1];

describe('the form on the line', () => {
  test.each([
    ['imul rax, rbx, 3', undefined],
    ['imul rax', 'reads rax; writes rax, rdx'],
    ['mul bl', 'reads al; writes ax'],
    ['movsd xmm0, xmm1', undefined],
    ['movsd', 'reads rsi, rdi; writes rsi, rdi'],
    ['bits 32 | rep ^stosb', 'reads al, ecx, edi; writes ecx, edi'],
    ['bits 16 | push ax', 'reads sp; writes sp'],
    ['shl rax, cl', undefined],
    ['syscall', 'writes rcx, r11'],
  ])('%s has its own implicit registers', (line, registers) => expect(fact(nasm(line), 'Implicit')).toBe(registers));

  test.each([
    ['rol rax, 1', 'writes CF, OF'],
    ['rol rax, 5', 'writes CF; leaves undefined OF'],
    ['rol rax, 0', 'unchanged'],
    ['rol eax, 32', 'unchanged'],
    ['rol rax, cl', 'writes CF; leaves undefined OF. A count of 1 also defines OF, and a count of 0 changes no flag'],
    ['mov cl, 1 | rol rax, cl', 'writes CF, OF, since cl is 1'],
    ['movsd xmm0, xmm1', 'unchanged'],
    ['cmpsd xmm0, xmm1, 0', 'unchanged'],
  ])('%s has its own flags', (line, flags) => expect(fact(nasm(line), 'Flags')).toBe(flags));

  test('it has its own sentence and feature', () => {
    expect(nasm('movsd xmm0, [rax]')).toMatch(/^movsd: Loads one double/);
    expect(nasm('bits 32 | movsd')).toMatch(/^movsd: Copies 4 bytes from \[esi\]/);
    expect(att('movq %xmm0, %rax')).toMatch(/^movq: Moves 64 bits between a vector/);
    const lines = ['vpaddd xmm0, xmm1, xmm2', 'vpaddd ymm0, ymm1, ymm2', 'vpaddd ymm0{k1}, ymm1, ymm2'];
    expect(lines.map((line) => fact(nasm(line), 'Needs'))).toEqual(['AVX', 'AVX2', 'AVX-512F + AVX-512VL']);
  });

  test.each([
    ['mov rax, 1', nasm, /^`B8 01 00 00 00` \(5 bytes\)\. NASM writes it as a move to eax/],
    ['mov rax, 1', masm, /^`48 C7 C0 01 00 00 00`/],
    ['mov rax, rbx', masm, /^`48 8B C3`/],
    ['x dd 0 | mov eax, x', masm, /^`8B 05 \?\? \?\? \?\? \?\?`/],
    ['x: | mov eax, [x]', nasm, /^`8B 04 25 \?\?/],
    ['default rel | x: | mov eax, [x]', nasm, /^`8B 05 \?\?/],
    ['%macro m 0 | ^mov eax, [x] | %endmacro | default rel | x: m', nasm, /^`8B 05 \?\?/],
    ['extern f | call f wrt ..plt', nasm, /^`E8 \?\? \?\? \?\? \?\?`/],
    ['x: | jz x', nasm, /^`74 \?\?` \(2 bytes\) if layout .* `0F 84 \?\? \?\? \?\? \?\?` \(6 bytes\)/],
    ['bits 32 | pushf', nasm, /^`9C`/],
    ['nop; ^ret; nop', att, /^`C3` \(1 byte\)/],
    ['%macro m 1 | ^push %1 | %endmacro | m rbx | m rbx', nasm, /^`53`/],
  ])('%s has its assembler’s bytes', (line, hover, bytes) => expect(fact(hover(line), 'Bytes')).toMatch(bytes));

  test('bytes that are not certain are left out', () => {
    expect(fact(masm('test eax, ebx'), 'Length')).toBe('2 bytes');
    expect(fact(nasm('%include "missing.inc" | add ecx, N'), 'Length')).toMatch(/^3 to 6 bytes/);
    expect(nasm('%define wide strict dword | add ecx, wide 1')).toMatch(/^(?![^]*Bytes)[^]*Flags/);
  });

  test.each([
    'imul rax,',
    '%macro m 0 | ^imul rax, rbx | %endmacro',
    '%macro m 1+ | ^imul %1 | %endmacro | m rax | m rax, rbx',
  ])('%s has no one form', (source) => {
    expect(nasm(source)).toMatch(/Implicit, depending on the form[^]*imul rN, r\/mN/);
    expect(nasm(source)).not.toContain('Bytes');
  });
});

describe('immediates', () => {
  test.each([
    ['pshufd xmm0, xmm1, 0x1b', 'bits 1:0 = 11 xmm0[0] = xmm1[3]'],
    ['pshufhw xmm0, [rax], 0x1b', 'xmm0[4] = mem[7]'],
    ['shufps xmm0, xmm1, 0x4e', 'xmm0[1] = xmm0[3]\nbits 5:4 = 00 xmm0[2] = xmm1[0]'],
    ['vshufpd ymm0, ymm1, ymm2, 8', 'bit 3 = 1 ymm0[3] = ymm2[3]'],
    ['vpermq zmm0, zmm1, 0xd8', '64-bit lanes, alike in each 256 bits'],
    ['vperm2i128 ymm0, ymm1, ymm2, 0x83', 'ymm0[0] = ymm2[1]\nbits 7:4 = 1000 ymm0[1] = 0'],
    ['vshufi32x4 ymm0, ymm1, ymm2, 2', 'bit 1 = 1 ymm0[1] = ymm2[1]'],
    ['vshuff64x2 zmm0, zmm1, zmm2, 0xc0', 'bits 7:6 = 11 zmm0[3] = zmm2[3]'],
    ['blendpd xmm0, xmm1, 0xfe', 'xmm0[1] from xmm1\nclear bits xmm0[0] from xmm0'],
    ['palignr xmm0, xmm1, 20', 'xmm0[0..11] = xmm0[4..15]\nxmm0[12..15] = 0'],
    ['valignq ymm0, ymm1, ymm2, 5', 'ymm0[0..2] = ymm2[1..3]\nymm0[3] = ymm1[0]'],
    ['insertps xmm0, xmm1, 0x9c', 'then clears xmm0[2, 3]'],
    ['vextracti32x4 xmm0, zmm1, 3', 'xmm0 = zmm1[3]'],
    ['pclmulqdq xmm0, xmm1, 0x10', 'multiplies xmm0[0]\nbit 4 = 1 by xmm1[1]'],
    ['cmpps xmm0, xmm1, 5', 'not (xmm0 < xmm1); true if either is NaN; signalling'],
    ['vcmpps k1, zmm1, zmm2, 29', 'zmm1 >= zmm2; false if either is NaN; quiet'],
    ['roundsd xmm0, xmm1, 9', 'rounds down\nbit 3 = 1 does not signal'],
    ['vpternlogd zmm0, zmm1, zmm2, 0x96', 'zmm0 = zmm0 ^ zmm1 ^ zmm2'],
    ['vpternlogd zmm0, zmm0, zmm0, 0x55', 'zmm0 = ~zmm0'],
  ])('%s', (line, text) => expect(nasm(line)).toContain(text));

  test('the number has the same, with the registers as the syntax spells them', () => {
    expect(att('pshufd $0x^1b, %xmm1, %xmm0')).toMatch(/%xmm0\[0\] = %xmm1\[3\][^]*decimal 27/);
    expect(nasm('pshufd xmm0, [rax+^16], 3')).not.toContain('Immediate');
  });

  test('each expression of vpternlog has the truth table of its immediate', () => {
    for (let immediate = 1; immediate < 255; immediate++) {
      const evaluate = new Function('a', 'b', 'c', `return ${ternaryExpression(immediate, ['a', 'b', 'c'])}`);
      expect(evaluate(0xf0, 0xcc, 0xaa) & 255).toBe(immediate);
    }
  });
});

describe('links', () => {
  test.each(
    `jz=jcc vpaddd=paddb:paddw:paddd:paddq sal=sal:sar:shl:shr vpxorq=pxor vpmovzxbw=pmovzx cmpltps=cmpps setssbsy=setssbsy
     vfnmadd213ps=vfnmadd132ps:vfnmadd213ps:vfnmadd231ps fnstsw=fstsw:fnstsw vmaskmovdqu=maskmovdqu xsaveopt64=xsaveopt
     pfadd= vmrun=`
      .split(/\s+/)
      .map((pair) => pair.split('=')),
  )('%s leads to /x86/%s', (name, page) => expect(pageOf(name).url).toBe(`https://www.felixcloutier.com/x86/${page}`));

  test('a form may have a page of its own', () => {
    expect(nasm('movsd')).toContain('/x86/movs:movsb:movsw:movsd:movsq)');
    expect(nasm('movsd xmm0, xmm1')).toContain('/x86/movsd)');
    expect(nasm('mov cr3, rax')).toContain('/x86/mov-1)');
  });
});

describe('int 0x80', () => {
  test.each([
    ['mov eax, 4 | mov ebx, 1', 'write(fd in ebx, buf in ecx, count in edx)'],
    ['xor eax, eax | mov al, 11', 'execve(path in ebx'],
    ['xor eax, eax | inc eax', 'exit(status in ebx)'],
    ['push 6 | pop eax', 'close(fd in ebx)'],
    ['mov al, 4', 'Its number goes in eax'],
    ['mov eax, 4 | again:', 'Its number goes in eax'],
    ['mov eax, 4 | int 0x80', 'Its number goes in eax'],
    ['mov eax, 4 | add eax, ebx', 'Its number goes in eax'],
  ])('after %s', (lead, text) => expect(nasm(`bits 32 | ${lead} | int 0x80`)).toContain(text));

  test('only 64-bit code is warned', () => {
    expect(att('.code64 | mov $1, %rax | int $0x^80')).toMatch(/exit[^]*use `syscall`.*1 is write/);
    expect(nasm('bits 32 | int 0x80')).not.toContain('use `syscall`');
  });

  test('the table follows its gaps, and its arguments fit the six registers', () => {
    expect([192, 224, 252, 403, 435].map((number) => linuxSyscall32(number).name).join(' ')).toBe(
      'mmap2 gettid exit_group clock_gettime64 clone3',
    );
    for (let number = 0; number < 472; number++)
      expect(linuxSyscall32(number)?.parameters?.length ?? 0).toBeLessThan(7);
  });
});

test.each([
  ['section .note.GNU-st^ack noalloc', nasm, 'needs no executable stack'],
  ['section .mine no^bits', nasm, 'takes no room in the file'],
  ['[section .pd^ata]', nasm, 'function table'],
  ['.section .rodata.str1.1,"a^MS",@progbits,1', att, '`M`: equal entries may be merged'],
  ['.section .te^xt.hot,"ax"', att, 'read and run'],
  ['.section .x,"a",@prog^bits', att, 'stored in the file'],
  ['.section __TEXT,__cs^tring', att, 'strings that end in a zero'],
  ['.con^st', masm, 'a write to it faults'],
  ['_B^SS SEGMENT', masm, 'start as zeros'],
  ['call f@P^LT', att, 'procedure linkage table'],
  ['mov %fs:x@tp^off, %eax', att, 'from the thread pointer'],
  ['extern f | call f wrt ..p^lt', nasm, 'procedure linkage table'],
  ['dd IMAGE^REL ext', masm, 'base of the image'],
  ['vaddps zmm0{k^1}{z}, zmm1, zmm2', nasm, 'set in k1 get a result, and the others become zero.'],
  ['vaddps (%rax){1t^o16}, %zmm1, %zmm0', att, 'all 16 lanes'],
  ['vaddps {rz-^sae}, %zmm2, %zmm1, %zmm0', att, 'toward zero'],
  ['{v^ex} vpdpbusd xmm0, xmm1, xmm2', nasm, 'VEX encoding'],
  ["mov ax, 'a^b'", nasm, 'hexadecimal 6261'],
  ["mov ax, 'a^b'", masm, 'hexadecimal 6162'],
  ['mov al, `\\^n`', nasm, 'decimal 10\n'],
  ["mov ax, '\\^n'", nasm, 'escapes work only between backquotes'],
  ["mov $'\\^n', %al", att, 'decimal 10\n'],
  ["mov $'^A, %al", att, 'decimal 65\n'],
])('%s has a hover', (source, hover, text) => expect(hover(source)).toContain(text));

test('a register’s role follows the mode', () => {
  const source = (mark32, mark64) => `bits 32 | mov e${mark32}si, 1 | bits 64 | mov e${mark64}si, 1`;
  expect(nasm(source('^', ''))).toMatch(
    /^esi: A 32-bit general register\.\s+32-bit conventions: It is nonvolatile[^\n]*$/,
  );
  expect(nasm(source('', '^'))).toContain('System V: Carries the second');
  expect(nasm('bits 16 | mov ^ds, ax')).toContain('real mode');
  expect(nasm('bits 16 | mov a^l, 1')).toContain('low 8 bits of ax');
});
