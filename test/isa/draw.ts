// Random instructions from the whole instruction set, as plain data, and the slips that damage them.
import { CodeExt, EncodingKind, Formatter, FormatterSyntax, MemorySizeExt, Mnemonic } from 'iced-x86';
import { allCodes, sampleOf, writtenPositions } from '../../scripts/isa/sample';

const series = (prefix, count, suffix = '', from = 0) =>
  Array.from({ length: count - from }, (_, index) => `${prefix}${from + index}${suffix}`);
const CLASSIC = 'ax cx dx bx sp bp si di'.split(' ');
const BANKS = {
  r1: ['al', 'cl', 'dl', 'bl', 'ah', 'ch', 'dh', 'bh', 'spl', 'bpl', 'sil', 'dil', ...series('r', 16, 'b', 8)],
  r2: [...CLASSIC, ...series('r', 16, 'w', 8)],
  r4: [...CLASSIC.map((name) => `e${name}`), ...series('r', 16, 'd', 8)],
  r8: [...CLASSIC.map((name) => `r${name}`), ...series('r', 16, '', 8)],
  v16: series('xmm', 32),
  v32: series('ymm', 32),
  v64: series('zmm', 32),
  mmx: series('mm', 8),
  mask: series('k', 8),
  x87: series('st', 8),
  segment: ['es', 'cs', 'ss', 'ds', 'fs', 'gs'],
  control: ['cr0', 'cr2', 'cr3', 'cr4'],
  debug: ['dr0', 'dr1', 'dr6', 'dr7'],
  bound: series('bnd', 4),
  tile: series('tmm', 8),
};
const COMMON_BANKS = ['r1', 'r2', 'r4', 'r4', 'r8', 'r8', 'v16', 'v16', 'v32', 'v64', 'mmx', 'mask', 'segment', 'x87'];
const SIZES = [1, 2, 4, 8, 16, 32, 64, 10];
const NUMBERS = [0, 1, 3, 127, 128, 255, 256, -1, -128, -129, -256, 0xffff, 0x10000, -0x8001, 0x7fffffff, 0x80000000]
  .concat([0xffffffff, 0x100000000, -0x80000000, -0x80000001, 0x123456789])
  .map(BigInt);
const FITTING = { i1: [0, 1, 7, 15], is1: [-1, 1, 100], i2: [2, 0x1234], i4: [5, 0x12345678], is4: [-9, 0x12345678] };
const ROUNDINGS = ['rn-sae', 'rd-sae', 'ru-sae', 'rz-sae'];

const CODES = allCodes().filter(
  (code) => !sampleOf(code, false, 'low').patterns.some((each) => /^(?:test|ifar)$/.test(each)),
);
const nameOf = (code) => Mnemonic[CodeExt.opCode(code).mnemonic].toLowerCase();
const EVERYDAY = CODES.filter((code) =>
  /^(?:mov(?:[sz]xd?)?|ad[dc]|sub|sbb|and|x?or|cmp|test|lea|push|pop|i?mul|i?div|inc|dec|neg|not|s[ah][lr]d?|ro[lr]|xchg|bt|sete|cmove|jmp|call|ret|je|in|out|int)$/.test(
    nameOf(code),
  ),
);
const att = new Formatter(FormatterSyntax.Gas);

function register(random, bank, bits, mayBeHigh) {
  const count = bits < 64 ? 8 : bank[0] === 'v' && !mayBeHigh ? 16 : 32;
  const names = BANKS[bank].slice(0, count);
  return { register: random.pick(bank === 'r1' && bits === 64 && !mayBeHigh ? names.toSpliced(4, 4) : names), bank };
}

function memory(random, bits, size, vectorIndex) {
  const disp = random.pick([0n, 0n, 8n, -16n, 0x1000n]);
  if (bits === 16 && !vectorIndex)
    return { base: random.pick(['bx', 'bp']), index: random.pick([undefined, 'si', 'di']), scale: 1, disp, size };
  const names = BANKS[bits === 64 ? 'r8' : 'r4'].slice(0, bits === 64 ? 16 : 8);
  const index = vectorIndex ?? (random.chance(40) ? random.pick(names.toSpliced(4, 1)) : undefined);
  return { base: random.pick(names), index, scale: index ? random.pick([1, 2, 4, 8]) : 1, disp, size };
}

/** An instruction as iced-x86 describes it. One in twenty of those that `bits` lacks gets through. */
export function draw(random, bits) {
  const code = random.pick(random.chance(35) ? EVERYDAY : CODES);
  const sample = sampleOf(code, random.chance(50), 'low');
  const { opCode, memorySize } = sample.instruction;
  const isInMode = bits === 64 ? opCode.mode64 : opCode.mode32;
  if (!isInMode && !random.chance(bits === 64 ? 50 : 5)) return draw(random, bits);
  const isEvex = opCode.encoding === EncodingKind.EVEX;
  const operands = writtenPositions(sample).map((position) => {
    const pattern = sample.patterns[position];
    const size = MemorySizeExt.size(memorySize);
    if (BANKS[pattern]) return register(random, pattern, isInMode ? bits : 64, isEvex);
    if (/^i(?:short|near)$/.test(pattern)) return { label: true };
    if (pattern[0] === 'i')
      return { number: BigInt(pattern === 'ione' ? 1 : random.pick(FITTING[pattern] ?? [0x123456789])) };
    if (pattern === 'moffs') return { disp: 0x1000n, scale: 1, size };
    if (pattern[0] !== 'm') return { register: pattern };
    const vectorIndex = pattern === 'm' ? undefined : register(random, `v${pattern.slice(1)}`, bits, isEvex).register;
    const operand = memory(random, bits, size, vectorIndex);
    if (!opCode.canBroadcast || !random.chance(30)) return operand;
    const element = MemorySizeExt.size(opCode.broadcastMemorySize);
    return { ...operand, size: element, broadcast: size / element };
  });
  const hasMemory = operands.some((operand) => 'disp' in operand);
  const isMasked = opCode.requireOpMaskRegister || (opCode.canUseOpMaskRegister && random.chance(40));
  const rounds = !hasMemory && random.chance(40);
  att.gasShowMnemonicSizeSuffix = random.chance(50);
  return {
    isInMode,
    mnemonic: nameOf(code),
    attMnemonic: att.formatMnemonic(sample.instruction).split(' ').at(-1),
    operands,
    mask: isMasked ? 1 + random.below(7) : undefined,
    zeroing: isMasked && opCode.canUseZeroingMasking && !('disp' in operands[0]) && random.chance(40),
    rounding:
      rounds && (opCode.canUseRoundingControl ? random.pick(ROUNDINGS) : opCode.canSuppressAllExceptions && 'sae'),
  };
}

/** One slip. The result may still be a valid instruction. */
export function damage(random, instruction, bits) {
  const { operands } = instruction;
  const any = () =>
    random.pick([
      () => register(random, random.pick(COMMON_BANKS), random.chance(80) ? bits : 64, random.chance(20)),
      () => register(random, random.pick(COMMON_BANKS), bits, false),
      () => ({ number: random.pick(NUMBERS) }),
      () => memory(random, bits, random.pick([0, ...SIZES])),
    ])();
  const change = (test, make) => () => {
    const at = random.pick([...operands.keys()].filter((position) => test(operands[position])));
    return at !== undefined && { operands: operands.with(at, { ...make(operands[at]) }) };
  };
  const inMemory = (make) =>
    change(
      (operand) => 'disp' in operand,
      (operand) => ({ ...operand, ...make(operand) }),
    );
  const addressRegister = () =>
    register(random, random.pick(['r1', 'r2', 'r4', 'r4', 'r8', 'r8', 'v16']), 64, false).register;
  const slips = [
    change(() => true, any),
    change(() => true, any),
    change(
      ({ bank }) => /^r\d$/.test(bank),
      () => register(random, random.pick(['r1', 'r2', 'r4', 'r8']), bits, true),
    ),
    change(
      ({ bank }) => /^v/.test(bank),
      () => register(random, random.pick(['v16', 'v32', 'v64']), bits, false),
    ),
    change(
      ({ bank }) => bank,
      ({ bank }) => register(random, bank, 64, true),
    ),
    change(
      ({ bank }) => bank === 'r1',
      () => ({ register: random.pick(['ah', 'bh']), bank: 'r1' }),
    ),
    change(
      (operand) => 'number' in operand,
      () => ({ number: random.pick(NUMBERS) }),
    ),
    change(
      (operand) => 'number' in operand,
      (operand) => ({ ...operand, size: random.pick([1, 2, 4, 8]) }),
    ),
    inMemory(() => ({ size: random.pick(SIZES) })),
    inMemory(() => ({ size: 0 })),
    inMemory(() => ({ base: addressRegister() })),
    inMemory(() => ({ index: addressRegister() })),
    inMemory(() =>
      random.pick([{ base: undefined }, { index: undefined, scale: 1 }, { index: bits === 64 ? 'rsp' : 'esp' }]),
    ),
    inMemory(({ index }) => (index ? { scale: random.pick([2, 3, 5, 16]) } : { disp: random.pick(NUMBERS) })),
    inMemory(({ size }) => ({ broadcast: random.pick([2, 4, 8, 16]), size: size > 8 ? random.pick([4, 8]) : size })),
    () => operands.length && { operands: operands.toSpliced(random.below(operands.length), 1) },
    () => ({ operands: operands.toSpliced(random.below(operands.length + 1), 0, any()) }),
    () => operands.length > 1 && { operands: [operands[1], operands[0], ...operands.slice(2)] },
    () => operands.length && random.pick([{ mask: random.below(8) }, { mask: undefined }, { zeroing: true }]),
    () => operands.length > 1 && random.chance(50) && { rounding: random.pick([...ROUNDINGS, 'sae']) },
    () => random.chance(50) && { prefix: random.pick(['lock', 'lock', 'rep', 'repne']) },
    () => {
      const stem = instruction.attMnemonic.startsWith(instruction.mnemonic)
        ? instruction.mnemonic
        : instruction.attMnemonic;
      return random.chance(50) && { attMnemonic: stem + random.pick(['', 'b', 'w', 'l', 'q']) };
    },
  ];
  for (;;) {
    const changes = random.pick(slips)();
    if (changes) return { ...instruction, ...changes };
  }
}
