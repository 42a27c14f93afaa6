import { describe, expect, it } from 'vitest';
import { tableMnemonics } from '../../src/core/isa/table';
import { type InstructionReference, instructionReference, mnemonics } from '../../src/editor/reference/instructions';
import { linuxSyscall } from '../../src/core/program/syscalls';

const intel = (word: string): InstructionReference => instructionReference(word, false)!;
const att = (word: string): InstructionReference => instructionReference(word, true)!;
const forms = (word: string): string[] => intel(word).forms.map(({ operands }) => operands.join(', '));

describe('coverage', () => {
  it('lists mnemonics, aliases and prefixes', () => {
    const others = ['jz', 'sal', 'setnae', 'cmovc', 'cmpeqps', 'pclmullqlqdq', 'lock', 'rep', 'push2p'];
    expect(mnemonics()).toEqual(expect.arrayContaining([...tableMnemonics(), ...others]));
  });

  it.each([false, true])('has a whole sentence for each (AT&T: %s)', (isAtt) => {
    const faulty = mnemonics().filter((word) => {
      const summary = instructionReference(word, isAtt)?.summary ?? '';
      return !/^[A-Z].{10,}\.$/.test(summary) || /\bundefined[^.]|NaN(?:-bit| bits)| {2}| [,.;]/.test(summary);
    });
    expect(faulty).toEqual([]);
  });

  it('ignores case, and knows no other words', () => {
    expect(intel('MOV')).toEqual(intel('mov'));
    for (const word of ['', 'constructor', '__proto__', 'vadd', 'addph', 'rax']) {
      expect(instructionReference(word, false)).toBeUndefined();
      expect(instructionReference(word, true)).toBeUndefined();
    }
    expect(instructionReference('movzbl', false)).toBeUndefined();
  });
});

describe('sentences', () => {
  it.each([
    ['jz', 'Jumps if equal or zero (ZF = 1).'],
    ['setnae', 'Writes 1 to a byte if below, as unsigned numbers (CF = 1), and 0 otherwise.'],
    ['vaddsd', 'Adds the two lowest doubles.'],
    ['paddusw', 'Adds matching 16-bit lanes, with unsigned saturation.'],
    ['cvttps2dq', 'Converts floats to signed 32-bit integers, truncating toward zero.'],
    ['vpmovusqb', 'Narrows each 64-bit lane to 8 bits, with unsigned saturation.'],
    ['fldpi', 'Pushes π onto the x87 stack.'],
  ])('%s is exact', (word, sentence) => expect(intel(word).summary).toBe(sentence));

  it.each([
    ['vfmadd132ps', 'op1 = op1 × op3 + op2'],
    ['vfmsub213pd', 'op1 = op2 × op1 − op3'],
    ['vfnmadd231ss', 'op1 = −(op2 × op3) + op1'],
    ['vfmaddsub231ps', 'subtracts in even lanes'],
    ['cmpnltps', 'any NaN gives true, and a quiet NaN is an invalid operation'],
    ['vcmpneq_oqpd', 'any NaN gives false, and a quiet NaN raises no exception'],
    ['vpcmpnleub', 'unsigned 8-bit lane of the first source is greater than'],
    ['pclmulhqlqdq', 'high 64 bits of the first source by the low'],
    ['pslldq', 'bytes, not bits'],
    ['punpckhqdq', '64-bit lanes from the high halves'],
    ['vpshldd', 'as shld does'],
    ['vpshld', 'signed count'],
    ['blendvps', 'xmm0'],
    ['vblendvps', 'a third'],
    ['movsd', 'one double'],
    ['movsd', '[rsi] to [rdi]'],
    ['rex.wb', 'W for a 64-bit operand, and B'],
    ['rex64z', 'W for a 64-bit operand, and B'],
  ])('%s says "%s"', (word, part) => expect(intel(word).summary).toContain(part));
});

describe('facts', () => {
  it('gives compact forms', () => {
    expect(forms('add')).toContain('r/m64, imm32');
    expect(forms('add')).not.toContain('al, imm8');
    expect(forms('mov')).toContain('r64, imm64');
    expect(forms('jz')).toEqual(['rel8', 'rel32']);
    expect(forms('cmpeqsd')).toEqual(['xmm, xmm/m64']);
    expect(forms('push')).not.toContain('r/m32');
    expect(forms('pop2')).toEqual(['r64, r64']);
    expect(forms('lock')).toEqual([]);
  });

  it('names features', () => {
    expect(intel('vpaddd').forms).toContainEqual({
      operands: ['zmm{k}{z}', 'zmm', 'zmm/m512/m32bcst'],
      features: ['AVX-512F'],
    });
    expect(intel('vpaddd').forms).toContainEqual({ operands: ['ymm', 'ymm', 'ymm/m256'], features: ['AVX2'] });
    expect(intel('ptest').forms[0]!.features).toEqual(['SSE4.1']);
    expect(intel('cmove').forms[0]!.features).toEqual([]);
  });

  it('knows what 64-bit mode lacks', () => {
    expect(['aaa', 'pushad', 'push', 'lahf'].map((word) => intel(word).only32)).toEqual([true, true, false, false]);
    expect(intel('pushd').only32).toBe(true);
    expect(forms('bound')).not.toEqual([]);
  });

  it('gives flags', () => {
    expect(intel('xor').flags).toEqual({
      read: [],
      written: ['PF', 'ZF', 'SF'],
      cleared: ['CF', 'OF'],
      set: [],
      undefined: ['AF'],
    });
    expect(intel('stc').flags.set).toEqual(['CF']);
    expect(intel('jle').flags.read).toEqual(['ZF', 'SF', 'OF']);
    expect(intel('inc').flags.written).not.toContain('CF');
    expect(Object.values(intel('mov').flags).flat()).toEqual([]);
  });

  it.each([
    ['mul', ['rax'], ['rax', 'rdx']],
    ['add', [], []],
    ['shl', [], []],
    ['cqo', ['rax'], ['rdx']],
    ['stosb', ['rax', 'rdi'], ['rdi']],
    ['pblendvb', ['xmm0'], []],
    ['vpgatherdd', [], []],
    ['v4fmaddps', [], []],
    ['cmpeqsd', [], []],
  ])('gives the implicit registers of %s', (word, read, written) =>
    expect(intel(word).implicit).toEqual({ read, written }),
  );
});

describe('AT&T', () => {
  it.each(
    `movq=mov movl=mov movzbl=movzx movsbq=movsx movswl=movsx movslq=movsxd cltq=cdqe cqto=cqo movabsq=movabs fldt=fld
     fildll=fild fsubs=fsub sall=sal cmovzl=cmovz ljmp=jmp lretq=retf retq=ret pushal=pushad pushq=push movsl=movsd
     cmpl=cmp cmpq=cmp cvtsi2sdq=cvtsi2sd vcvtpd2psx=vcvtpd2ps pcmpestriq=pcmpestri64 fxsaveq=fxsave64 inb=in
     callq=call leaq=lea shll=shl iretl=iretd lock=lock push2=push2`
      .split(/\s+/)
      .map((pair) => pair.split('=')),
  )('%s is %s', (word, mnemonic) => expect(att(word).mnemonic).toBe(mnemonic));

  it('tells both meanings, and the x87 swap', () => {
    expect(att('movq').summary).toMatch(/Copies 64 bits.*xmm/);
    expect(att('movsl').summary).not.toContain('double');
    expect(att('fsubp').summary).toContain('st0 minus st1');
    expect(intel('fsubp').summary).toContain('Subtracts st0 from st1');
  });
});

describe('Linux system calls', () => {
  it('has names and parameters', () => {
    expect(linuxSyscall(1)).toEqual({ name: 'write', parameters: ['fd', 'buf', 'count'] });
    expect(linuxSyscall(39)).toEqual({ name: 'getpid', parameters: [] });
    expect([9, 60, 231, 435].map((number) => linuxSyscall(number)!.name)).toEqual([
      'mmap',
      'exit',
      'exit_group',
      'clone3',
    ]);
  });

  it('has no gaps but the kernel’s own', () => {
    for (let number = -1; number < 472; number++) {
      const call = linuxSyscall(number);
      expect(call !== undefined).toBe((number >= 0 && number <= 336) || number >= 424);
      expect(call?.parameters.length ?? 0).toBeLessThanOrEqual(6);
    }
  });
});
