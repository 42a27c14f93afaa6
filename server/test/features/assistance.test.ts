import { describe, expect, test } from 'vitest';
import { actionsAt } from '../../src/editor/features/actions';
import { completionAt, documentationOf } from '../../src/editor/features/completion';
import { frameAt } from '../../src/editor/features/frame';
import { hints, lenses } from '../../src/editor/features/hints';
import { hoverAt } from '../../src/editor/features/hover/hover';
import { signatureAt } from '../../src/editor/features/signature';
import { SourceFile } from '../../src/core/source/text';
import { inMasm, open } from './support';

const nasm = (source, settings = {}) => open(source, { dialect: 'nasm', target: 'linux', ...settings });
const att = (source) => open(source, { dialect: 'gas', target: 'linux', path: 'input.S' });
const hover = (document) => hoverAt(document, document.offset)?.markdown;
const offered = (document) => completionAt(document, document.offset).candidates.map(({ label }) => label);

function signature(document) {
  const { signatures, active, parameter } = signatureAt(document, document.offset);
  const { lead, parameters } = signatures[active];
  return lead + parameters.map((name, index) => (index === parameter ? `<${name}>` : name)).join(', ');
}

describe('hover', () => {
  test('a mnemonic with no operands yet has its flags, implicit registers, feature and forms', () => {
    expect(hover(inMasm('M^UL'))).toMatch(
      /Flags:.*writes.*CF[^]*Implicit.*writes.*rdx[^]*mul r\/mN +N = 8, 16, 32, 64/,
    );
    expect(hover(nasm('pd^ep rax, rbx, rcx'))).toContain('**Needs:** BMI2');
    expect(hover(nasm('top: lock x^add [rax], ebx'))).toContain('**xadd**');
  });

  test.each([
    ['nasm', nasm('extern show | call sh^ow')],
    ['masm', open('show PROTO | .code | call sh^ow | END')],
    ['gas', att('call sh^ow')],
  ])('in %s, a function of another file has its definition and its comment', (_dialect, document) => {
    const other = new SourceFile('/w/b.s', '.globl show\n# Prints a number\nshow: # here\nret');
    const files = { read: (path) => (path === other.path ? other : undefined), list: () => [other.path] };
    expect(hoverAt(document, document.offset, files).markdown.replaceAll('\\', '')).toMatch(
      /^```\S*gas\nshow:\n```\s+Prints a number[^]*line 3 of b\.s/,
    );
  });

  test('AT&T has its own spelling and order', () => {
    expect(hover(att('movz^bl'))).toMatch(/\*\*movzx\*\*[^]*movzx r\/m8, rN +N = 16, 32, 64/);
    expect(hover(att('movz^bl (%rax), %eax'))).toContain('`movzx r/m8, r32`');
  });

  test('a register has its part, its role and its value', () => {
    const text = hover(inMasm('f PROC | mov rax, rcx | mov e^ax, 255 | ret | f ENDP'));
    expect(text).toMatch(/low 32 bits of rax[^]*Windows x64[^]*holds rcx as it was on entry[^]*holds 255 \(0xff\)/);
    expect(hover(inMasm('mov r^si, 1'))).toContain('It is nonvolatile');
    expect(hover(att('movq %r^si, %rax'))).toContain('second integer or pointer argument');
  });

  test('an unwind directive has its limits and an example', () => {
    expect(hover(inMasm('.setfr^ame rbp, 0'))).toMatch(/Limits:.*240[^]*```/);
    expect(hover(nasm('[push^reg rbx]'))).toContain('Limits');
    expect(hover(att('.cfi_off^set %rbx, -16'))).toContain('Limits');
    expect(hover(nasm('%ma^cro m 0 | %endmacro'))).toContain('%macro');
  });

  test("a number is read by its dialect's rules", () => {
    expect(hover(inMasm('mov al, 0F^Fh'))).toMatch(/255, or -1 in 8 bits[^]*FF[^]*377[^]*1111 1111/);
    expect(hover(inMasm('.radix 16 | mov al, 4^1'))).toMatch(/decimal +65\n[^]*'A'/);
    expect(hover(att('mov $01^0, %eax'))).toMatch(/decimal +8\n/);
    expect(hover(nasm('mov eax, 1^01b'))).toMatch(/decimal +5\n/);
  });

  test('a constant has its value, and a symbol the comment above it', () => {
    expect(hover(inMasm('; Bytes in a <block>. | SIZE1 EQU 4 * 8 | mov eax, si^ze1'))).toMatch(
      /Bytes in a \\<block\\>\.[^]*decimal +32/,
    );
    expect(hover(nasm('%if 0 | N equ 1 | %else | N equ 2 | %endif | mov eax, ^N'))).toMatch(/N equ 2[^]*decimal +2/);
    expect(hover(att('.set N, 3 | .set N, 4 | mov $^N, %eax'))).not.toContain('decimal');
    expect(hover(nasm('; Does nothing. | global f | ; Returns. | f: ret | g: jmp ^f'))).toMatch(/Returns\./);
  });

  test('a macro has its expansion', () => {
    expect(hover(inMasm('two MACRO a | push a | pop a | ENDM | t^wo rbx'))).toContain('push rbx\npop rbx');
    expect(hover(nasm('%macro two 1 | push %1 | pop %1 | %endmacro | t^wo rbx'))).toContain('push rbx\npop rbx');
    expect(hover(att('.macro two a | push \\a | pop \\a | .endm | t^wo %rbx'))).toContain('push %rbx\npop %rbx');
    expect(hover(nasm('%define src rsi | mov rax, s^rc'))).toContain('mov rax, rsi');
    expect(hover(att('#define src %rsi | mov s^rc, %rax'))).toContain('mov %rsi, %rax');
  });

  test('a syscall is named where rax is known', () => {
    expect(hover(nasm('global _start | _start: mov eax, 1 | sys^call'))).toMatch(
      /\*\*write\*\*\(fd in rdi, buf in rsi/,
    );
    expect(hover(nasm('global f | f: mov eax, edi | sys^call | ret'))).not.toContain('this calls');
  });

  test('comments and strings have none', () => {
    expect(hover(inMasm('nop ; m^ov'))).toBeUndefined();
    expect(hover(nasm('db "a m^ov b"'))).toBeUndefined();
  });
});

describe('completion', () => {
  test.each([
    ['%eax', '%rax', att('movl $1, %r^')],
    ['%ymm0', '%rax', att('vaddps %ymm0, ^')],
    ['%rax', '%eax', att('shlq $1, ^')],
    ['eax', 'rax', nasm('mov eax, ^')],
    ['eax', 'rax', nasm('mov dword [rbx], ^')],
    ['cl', 'eax', nasm('shl eax, ^')],
    ['eax', 'rax', nasm('bits 32 | nop | push ^')],
    ['bx', 'cr0', nasm('bits 16 | nop | mov ax, [^')],
  ])('the mode, the suffix and the other operands put %s first, and leave out %s', (first, absent, document) => {
    expect(offered(document)[0]).toBe(first);
    expect(offered(document)).not.toContain(absent);
  });

  test('a statement starts with a macro, a mnemonic or a directive, in the case being typed', () => {
    expect(offered(inMasm('mine MACRO | ENDM | f PROC | m^'))).toEqual(expect.arrayContaining(['mine', 'mov']));
    expect(offered(inMasm('f PROC | MO^'))).toContain('MOVAPS');
    expect(offered(inMasm('.pu^'))).toContain('.pushreg');
    expect(offered(nasm('%ma^'))).toContain('%macro');
    expect(offered(att('mo^'))).toEqual(expect.arrayContaining(['movq', 'movl', 'movzbl']));
    expect(offered(inMasm('f PROC | r^'))).not.toContain('rax');
  });

  test('where a new name may start, only a word that it clearly begins is offered', () => {
    expect(offered(nasm('section .data | a^'))).toEqual(['a']);
    expect(offered(nasm('section .data | text: |     db 1 |     len^'))).toEqual(['len']);
    expect(offered(nasm('section .data | val^'))).toEqual(['val']);
    expect(offered(nasm('section .data | sec^'))).toContain('section');
    expect(offered(inMasm('max^'))).toEqual([]);
    expect(offered(inMasm('f PROC | ret | f ENDP | min^'))).toEqual([]);
    expect(offered(nasm('bits 64 | len^'))).toEqual([]);
    expect(offered(nasm('section .data | section .text | pus^'))).toContain('push');
    expect(offered(nasm('section .text | f: | .data: | p^'))).toContain('push');
  });

  test('an operand is a register that the instruction can take, or a symbol', () => {
    expect(offered(inMasm('rounds EQU 4 | add r^'))).toEqual(expect.arrayContaining(['rax', 'rounds']));
    expect(offered(inMasm('add x^'))).not.toContain('xmm0');
    expect(offered(inMasm('addps x^'))).toContain('xmm0');
    expect(offered(nasm('mov ax, d^'))).toContain('ds');
    expect(offered(nasm('add ax, d^'))).not.toContain('ds');
    expect(offered(inMasm('add r^'))).not.toContain('ret');
    expect(offered(att('addq %r^'))).toContain('%rax');
  });

  test('a branch takes a label, and a save a nonvolatile register', () => {
    expect(offered(nasm('f: | .again: | jnz ^'))[0]).toBe('.again');
    expect(offered(inMasm('.pushreg ^'))).toEqual(['rbx', 'rbp', 'rsi', 'rdi', 'r12', 'r13', 'r14', 'r15']);
  });

  test('a new name is followed by what defines it, and a dot by a field', () => {
    expect(offered(inMasm('f PR^'))).toContain('PROC');
    expect(offered(inMasm('P STRUCT | x DD ? | P ENDS | mov eax, [rcx].P.^'))).toEqual(['x']);
  });

  test('an include takes a file, and a comment nothing', () => {
    const files = { read: () => undefined, list: () => ['/w/lib/a.inc', '/w/b.c', '/other/c.inc'] };
    expect(offered(nasm('%include "^', { files, path: '/w/main.asm' }))).toEqual(['lib/a.inc']);
    expect(offered(inMasm('nop ; m^'))).toEqual([]);
  });

  test('a candidate has its documentation', () => {
    expect(documentationOf(inMasm('nop'), { label: 'POPCNT', kind: 'instruction' }, 0)).toContain('popcnt rN, r/mN');
  });
});

describe('signature help', () => {
  test('it picks the form that fits', () => {
    expect(signature(inMasm('vaddps ymm0, ^'))).toMatch(/^vaddps ymm[^,]*, <ymm>, ymm\/m256/);
    expect(signature(att('leaq 8(%rax,%rbx), ^'))).toMatch(/^leaq m\w*, <r\d+>$/);
  });

  test('it has only the forms that the suffix and the mode allow', () => {
    expect(signature(att('movl $1, %r^'))).toBe('movl imm32, <r/m32>');
    expect(signature(att('shlq ^'))).toBe('shlq <imm8>, r/m64');
    expect(signature(nasm('bits 32 | nop | push eax^'))).toBe('push <r/m32>');
  });

  test('it names the parameters of macros and of INVOKE', () => {
    expect(signature(inMasm('copy MACRO to, from | ENDM | copy rax, ^'))).toBe('copy to, <from>');
    expect(signature(att('.macro copy to, from | .endm | copy ^'))).toBe('copy <to>, from');
    expect(signature(nasm('%define at(a, b) [a+b] | mov rax, at(rsi, ^'))).toBe('at a, <b>');
    expect(signature(open('.386 | .model flat | sum PROTO a:DWORD, b:DWORD | .code | INVOKE sum, 1, ^ | END'))).toBe(
      'INVOKE sum, a:DWORD, <b:DWORD>',
    );
  });
});

test.each([
  [
    'masm',
    'N EQU 20h | m MACRO a | push a | .pushreg a | ENDM | .code | f PROC FRAME | m rbx | sub rsp, N | .allocstack N | .endprolog | mov al, [rsp+8] | call f | add rsp, N | pop rbx | ret | f ENDP | END',
  ],
  [
    'nasm',
    '%macro m 1 | push %1 | %endmacro | global f | f: m rbp | mov rbp, rsp | and rsp, -32 | .x: mov eax, $0f + "a" | jz .x | leave | ret',
  ],
  [
    'gas',
    '#define N 8 | .globl f | f: .cfi_startproc | subq $N, %rsp; .cfi_adjust_cfa_offset N | 1: call f /* x */ | jz 1b | addq $N, %rsp | ret | .cfi_endproc',
  ],
])('every feature answers within the text while %s is typed', (dialect, source) => {
  const text = source.replaceAll(' | ', '\n');
  for (let end = 0; end <= text.length; end++) {
    const document = open(text.slice(0, end), {
      dialect,
      target: dialect === 'gas' ? 'linux' : 'windows',
      path: 'input.S',
    });
    const { analysis, file } = document;
    const { line } = file.position(end);
    const offsets = [
      hoverAt(document, end)?.end ?? 0,
      completionAt(document, end).start,
      ...hints(analysis, file).map(({ offset }) => offset),
      ...actionsAt(analysis, file, 0, line).flatMap(({ edits }) => edits.map((edit) => edit.end)),
    ];
    expect(offsets.filter((offset) => !(offset >= 0 && offset <= end))).toEqual([]);
    expect(lenses({ file, analyses: [analysis], count: 1 }).filter((lens) => lens.line > line)).toEqual([]);
    expect(frameAt(analysis, file, line)?.at?.line ?? 0).toBeLessThanOrEqual(line);
    expect(signatureAt(document, end)?.parameter ?? 0).toBeLessThan(4);
  }
});
