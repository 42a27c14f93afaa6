import { expect, test } from 'vitest';
import { isAttMnemonic, resolveAtt } from '../../src/core/isa/att';
import { Prefix } from '../../src/core/isa/instruction';
import { PREFIX_WORDS } from '../../src/core/isa/prefixes';
import { allMnemonics, isMnemonic, resolve } from '../../src/core/isa/resolve';
import { mask, parse, show } from './operands';

const intel = (text, prefixes = 0, bits = 64) => resolve(...parse(text), prefixes, bits);
const rows = (text) =>
  text
    .trim()
    .split(/\s*[|\n]\s*/)
    .map((row) => row.split(' = '));

function att(text, bits = 64) {
  const [name, operands] = parse(text);
  return resolveAtt(name, operands.toReversed(), 0, bits);
}

test.each(
  rows(`
    jz label = je 0 | setnae al = setb al | sal rax = shl rax, 1 | retn 8 = ret 8 | int 3 = int3 | int 41 = int 41
    pushf = pushfq | pushfw = pushf | vpaddd ymm0, ymm1 = vpaddd ymm0, ymm0, ymm1 | imul rax, 5 = imul rax, rax, 5
    blendvps xmm1, xmm2, xmm0 = blendvps xmm1, xmm2 | movd rax, xmm0 = movq rax, xmm0 | mov eax, ds = mov eax, ds
    movsx rax, ecx = movsxd rax, ecx | movsx rax, dword [rax] = movsxd rax, m4 | test eax, [rbx] = test m4, eax
    cmpltps xmm0, xmm1 = cmpps xmm0, xmm1, 1 | vcmpgt_oqpd ymm0, ymm1 = vcmppd ymm0, ymm0, ymm1, 30
    pclmulhqlqdq xmm0, xmm1 = pclmulqdq xmm0, xmm1, 1 | vpcmpnleub k1, zmm0, zmm1 = vpcmpub k1, zmm0, zmm1, 6
    fadd = faddp st1, st0 | fadd st2 = fadd st0, st2 | fxch = fxch st0, st1 | fstp st0, st1 = fstp st1
    movsd = movsd | movsd [rdi], [rsi] = movsd | movsd xmm0, [rsi] = movsd xmm0, m8 | stos qword [rdi] = stosq
    lods ax, [rsi] = lodsw | outs dx, byte [rsi] = outsb | pinsrb xmm0, al, 1 = pinsrb xmm0, al, 1
    movaps xmm0, qword [rax] = movaps xmm0, m16 | push [rax] = push m8 | call [rax] = call m8 | inc [rax] = inc m8
    vaddps zmm0, zmm1, bcst [rax] = vaddps zmm0, zmm1, m4 | lea rax, label = lea rax, m0`),
)('%s is %s', (text, expected) => expect(show(intel(text))).toBe(expected));

test.each(
  rows(`
    movzbl [rax], eax = movzx eax, m1 | movslq eax, rax = movsxd rax, eax | movsbw al, ax = movsx ax, al | cltq = cdqe
    movq rax, [rsp] = mov m8, rax | movq xmm0, rax = movq rax, xmm0 | movq 1, [rsp] = mov m8, 1 | retq = ret
    movsl = movsd | movsb [rsi], [rdi] = movsb | stosl eax, [rdi] = stosd | leaveq = leave | lretq = retf
    cvtsi2sdl [rax], xmm0 = cvtsi2sd xmm0, m4 | cvttss2siq [rax], rax = cvttss2si rax, m4 | flds [rax] = fld m4
    fildll [rax] = fild m8 | fstpt [rax] = fstp m10 | crc32b [rax], eax = crc32 eax, m1 | in [dx], al = in al, dx
    outb 128 = out 128, al | shrl eax = shr eax, 1 | shld rax, rbx = shld rbx, rax, cl | enter 32, 0 = enter 32, 0
    vcvtpd2psy [rax], xmm0 = vcvtpd2ps xmm0, m32 | fsubp st0, st1 = fsubrp st1, st0 | fsub st1, st0 = fsub st0, st1
    cmovl eax, ebx = cmovl ebx, eax | setb al = setb al | ljmp [rax] = jmp m6 | pushw [rax] = push m2`),
)('in AT&T syntax, %s is %s', (text, expected) => expect(show(att(text))).toBe(expected));

test.each([
  'mov rax, ebx',
  'shl rax, bl',
  'shl rax, ch',
  'push eax',
  'pusha',
  'add 1, rax',
  'movsb rax',
  'constructor',
])('%s has no form', (text) => expect(intel(text)).toBeUndefined());

test.each([
  ['cpuid', 0, 'rax rbx rcx rdx'],
  ['mul rbx', 0, 'rax rdx'],
  ['mul byte [rbx]', 0, 'rax'],
  ['movsb', 0, 'rsi rdi'],
  ['movsb', Prefix.rep, 'rcx rsi rdi'],
  ['lodsb', 0, 'rax rsi'],
  ['ret', Prefix.rep, 'rsp'],
  ['cmpxchg16b [rsi]', 0, 'rax rdx'],
  ['pcmpistri xmm0, xmm1, 0', 0, 'rcx'],
  ['syscall', 0, 'rax rcx r11'],
  ['loop label', 0, 'rcx'],
  ['leave', 0, 'rsp rbp'],
  ['pop rbx', 0, ''],
])('%s with prefixes %i also writes "%s"', (text, prefixes, names) =>
  expect(intel(text, prefixes).effects.writesGprs).toBe(mask(names)),
);

test.each([
  ['vzeroall', { writesVectors: 0xffff }],
  ['vzeroupper', { writesVectors: 0 }],
  ['xrstor [rax]', { writesVectors: 0xffff, memorySize: 0, alignment: 64 }],
  ['paddd xmm0, [rax]', { alignment: 16, access: [3, 1] }],
  ['movups [rax], xmm0', { alignment: 1, access: [2, 1] }],
  ['vmovdqa [rax], ymm0', { alignment: 32 }],
  ['vpaddd xmm0, xmm0, [rax]', { alignment: 1 }],
  ['vpgatherdd xmm0, [rax+xmm1], xmm2', { access: [3, 1, 3] }],
  ['maskmovdqu xmm0, xmm1', { storesAtRdi: 16 }],
  ['prefetcht0 [rax]', { access: [0] }],
  ['hlt', { control: 'trap' }],
])('%s has %o', (text, effects) => expect(intel(text).effects).toMatchObject(effects));

test('a push moves rsp by the size that the mode or the suffix gives it', () => {
  expect([16, 32, 64].map((bits) => intel('push 1', 0, bits).effects.stackChange)).toEqual([-2, -4, -8]);
  expect(att('pushw 1').effects.stackChange).toBe(-2);
  expect(resolve(...parse('push eax'), 0).effects.stackChange).toBe(-4);
});

test('a masked destination keeps some of its value', () => {
  expect(intel('vmovaps zmm0, zmm1', Prefix.masked).effects.access).toEqual([3, 1]);
  expect(intel('vmovaps zmm0, zmm1').effects.access).toEqual([2, 1]);
});

test('instructions of one form share their effects and keep their own operands', () => {
  expect(intel('imul rsi, 5').effects).toBe(intel('imul rdi, 6').effects);
  expect(show(intel('imul rdi, 6'))).toBe('imul rdi, rdi, 6');
});

test('names', () => {
  expect(allMnemonics().filter((name) => !isMnemonic(name))).toEqual([]);
  expect(['db', 'movl', 'toString'].filter(isMnemonic)).toEqual([]);
  expect(['movl', 'jmpq', 'movabsq', 'label'].map(isAttMnemonic)).toEqual([true, true, true, false]);
  expect(['rex.b', 'rex.wb', 'rex64'].map((word) => PREFIX_WORDS.get(word))).toEqual([264, 280, 24]);
});
