import { load } from './decode';
import { type Choices, variantsOf } from './encoding-variants';
import type { Form } from './form';
import { type Instance, withInstruction } from './iced-instruction';
import { type Named, type Operand, type Operation, Prefix, roundingOf, type Sum } from './instruction';
import { type Bits, selectForms } from './select';
import { EVEX_FIRST } from './measure';

export interface Encoded extends Instance {
  /** A byte is undefined where layout or the linker fills it in. */
  readonly bytes: readonly (number | undefined)[];
}

const SEGMENTS = [0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65];
const NASM_ORDER = [0xf2, 0xf3, 0xf0, ...SEGMENTS, 0x66, 0x67];
const GAS_ORDER = [...SEGMENTS, 0x67, 0x66, 0xf2, 0xf3, 0xf0];
const WAIT = 0x9b;

const fitsSigned = (value: number, bits: number): boolean => value >= -(2 ** (bits - 1)) && value < 2 ** (bits - 1);
const fitsEither = (value: number, bits: number): boolean => value >= -(2 ** (bits - 1)) && value < 2 ** bits;
const isOpen = ({ terms, constant }: Sum): boolean => terms.length > 0 || Number.isNaN(constant);
const isTarget = (pattern: string | undefined): boolean => pattern === 'ishort' || pattern === 'inear';

function immediateFits(pattern: string, { constant, terms }: Sum, form: Form, choices: Choices): boolean {
  if (isTarget(pattern)) return true;
  if (pattern === 'ifar') return false;
  if (choices.isAbsolute64) return pattern === 'i8';
  if (terms.length) {
    // GAS takes an address for 32 bits wide unless it is told otherwise, and the others for as wide as the register.
    const isWideMove = choices.assembler !== 'gas' && form.patterns[0] === 'r8' && form.effects.access[0] === 2;
    return pattern !== 'ione' && pattern !== 'is1' && (pattern !== 'is4' || !isWideMove || form.patterns.length > 2);
  }
  if (pattern === 'ione') return constant === 1;
  const size = Number(pattern.at(-1)) * 8;
  if (pattern[1] !== 's') return fitsEither(constant, size);
  // 0FFFFFFFFh is -1 to a 32-bit operation.
  const width = form.operandSize * 8 || 64;
  return fitsEither(constant, width) && fitsSigned(Number(BigInt.asIntN(width, BigInt(constant))), size);
}

function operandFits(pattern: string, operand: Operand, form: Form, bits: Bits, choices: Choices): boolean {
  if (operand.kind === 'immediate') return immediateFits(pattern, operand.value, form, choices);
  if (operand.kind === 'register') return true;
  if (!Number.isSafeInteger(operand.displacement.constant)) return false;
  if (bits !== 64 || operand.base || operand.index) return true;
  return (pattern === 'moffs') === (!!choices.isAbsolute64 || !fitsSigned(operand.displacement.constant, 32));
}

function formsFor({ mnemonic, operands, prefixes }: Operation, bits: Bits, choices: Choices): Form[] {
  const forms = selectForms(mnemonic, operands, { bits, operandSize: choices.operandSize ?? 0 });
  // Nothing says how wide the memory is, and the assembler rejects that or guesses.
  if (new Set(forms.map(({ effects }) => effects.memorySize)).size > 1) return [];
  const needsEvex =
    prefixes & (Prefix.masked | Prefix.zeroing | Prefix.evex) ||
    roundingOf(prefixes) ||
    operands.some((operand) => operand.kind === 'memory' && operand.broadcast);
  return forms.filter(
    (form) =>
      form.code &&
      (form.encoding.scheme === 'evex' ? !(prefixes & Prefix.vex) : !needsEvex) &&
      operands.every((operand, at) => operandFits(form.patterns[at]!, operand, form, bits, choices)),
  );
}

/** Undefined if the form cannot hold these operands, as with `ah` beside `r8b`. */
function bytesOf(instance: Instance): (number | undefined)[] | undefined {
  const { operands } = instance.operation;
  const encoder = new (load().Encoder)(instance.bits);
  try {
    withInstruction(instance, (instruction) => encoder.encode(instruction, 0n));
    const offsets = encoder.getConstantOffsets();
    const { displacementOffset, displacementSize, immediateOffset, immediateSize, immediateOffset2 } = offsets;
    offsets.free();
    const bytes: (number | undefined)[] = [...encoder.takeBuffer()];
    const memory = operands.find((operand) => operand.kind === 'memory');
    const [first, second] = operands.filter((operand) => operand.kind === 'immediate');
    // A source counts from the end of the instruction, and iced-x86 from address 0.
    if (memory?.base?.class === 'ip')
      for (let at = 0; at < 4; at++) bytes[displacementOffset + at] = (memory.displacement.constant >> (at * 8)) & 255;
    if (memory && isOpen(memory.displacement))
      bytes.fill(undefined, displacementOffset, displacementOffset + displacementSize);
    if (first && (isOpen(first.value) || isTarget(instance.form.patterns[0])))
      bytes.fill(undefined, immediateOffset, immediateOffset + immediateSize);
    if (second && isOpen(second.value)) bytes[immediateOffset2] = undefined;
    return bytes;
  } catch {
    return undefined;
  } finally {
    encoder.free();
  }
}

/** Lower is better, and an earlier number outweighs the later ones. */
function rankOf({ operation: { mnemonic, operands }, form, bytes }: Encoded, { assembler }: Choices): number[] {
  const { patterns, encoding } = form;
  const isRegisters = operands.every(({ kind }) => kind === 'register');
  const isGeneral = patterns.every((pattern) => /^r\d$/.test(pattern));
  // A move or a sum of two registers has two opcodes, which differ in the operand that goes in the r/m field.
  const usualRm = isGeneral && assembler !== 'masm' ? 0 : operands.length - 1;
  const isReversed = isRegisters && encoding.rm >= 0 && encoding.rm !== usualRm;
  // `movq` with memory may also be encoded as the move of a general register.
  const code = load().Code[form.code]!;
  const isGeneralMove = /^v?movq$/.test(mnemonic) && code.includes('_rm64');
  return [
    Number(code.startsWith('Cmpxchg486')),
    Number((encoding.scheme === 'evex') !== EVEX_FIRST.test(mnemonic)),
    // Only GAS turns a vector move round to get the shorter VEX prefix.
    Number(isReversed && assembler !== 'gas' && /^vmov/.test(mnemonic)),
    Number(isGeneralMove && encoding.scheme !== 'evex'),
    bytes.length,
    Number(isReversed && (isGeneral || /^v?mov/.test(mnemonic))),
    Number(!patterns.includes('is1')),
  ];
}

function best(candidates: readonly Encoded[], choices: Choices): Encoded[] {
  const ranked = candidates.map((encoded) => ({ encoded, rank: rankOf(encoded, choices) }));
  ranked.sort((a, b) => a.rank.map((value, at) => value - b.rank[at]!).find((difference) => difference) ?? 0);
  return ranked.slice(0, 1).map(({ encoded }) => encoded);
}

/** The order of prefixes means nothing to the processor, and each assembler has its own. */
function withPrefixOrders(encoded: Encoded, { assembler, isPrefixApart }: Choices): Encoded[] {
  const { bytes, form } = encoded;
  const start = bytes[0] === WAIT && bytes.length > 1 ? 1 : 0;
  const end = bytes.findIndex((byte, at) => at >= start && !GAS_ORDER.includes(byte!));
  if (end - start < 2) return [encoded];
  const { CodeExt, MandatoryPrefix } = load();
  const opCode = CodeExt.opCode(form.code);
  const mandatory = { P66: 0x66, PF2: 0xf2, PF3: 0xf3 }[MandatoryPrefix[opCode.mandatoryPrefix]];
  opCode.free();
  const nasm = mandatory ? [...NASM_ORDER.filter((byte) => byte !== mandatory), mandatory] : NASM_ORDER;
  const gas = isPrefixApart ? [0xf2, 0xf3, 0xf0].filter((byte) => byte !== mandatory).concat(GAS_ORDER) : GAS_ORDER;
  return { nasm: [nasm], gas: [gas], masm: [nasm, gas] }[assembler].map((order) => {
    const prefixes = bytes.slice(start, end).sort((a, b) => order.indexOf(a!) - order.indexOf(b!));
    return { ...encoded, bytes: bytes.toSpliced(start, end - start, ...prefixes) };
  });
}

/**
 * What the assembler may write for an operation. There are several encodings where that depends on layout, or on a
 * habit of the assembler that is not known, and none where no form fits or iced-x86 does not know it.
 */
export function encode<S extends Named>(operation: Operation<S>, bits: Bits, choices: Choices): Encoded[] {
  const results = new Map<string, Encoded>();
  for (const { spellings, wide } of variantsOf(operation, bits, choices)) {
    const candidates = spellings.flatMap((spelling) =>
      formsFor(spelling, bits, choices).flatMap((form) => {
        const instance = { operation: spelling, form, bits, wide };
        const bytes = bytesOf(instance);
        return bytes ? { ...instance, bytes } : [];
      }),
    );
    const jumps = (reach: string): Encoded[] =>
      best(
        candidates.filter(({ form }) => form.patterns[0] === `i${reach}`),
        choices,
      );
    const asked = choices.reach ? jumps(choices.reach) : [];
    const targeted = asked.length ? asked : [...jumps('short'), ...jumps('near')];
    for (const chosen of targeted.length ? targeted : best(candidates, choices))
      for (const encoded of withPrefixOrders(chosen, choices)) results.set(encoded.bytes.join(), encoded);
  }
  return [...results.values()];
}

/** A size prefix changes nothing in these, and assemblers differ in whether they write it. */
const SIZELESS =
  /^(?:[sl]ldt|[sl]tr|ver[rw]|lmsw|arpl|invpcid|enqcmds?|v?(?:p?movmsk\w+|p(?:ins|ext)r[bw]|extractps))$/;
/** They also differ over the operand size of these in 16-bit code. */
const SIZELESS_IN_16 = /^(?:(?:rd|inc)sspd|wru?ssd|encodekey\d+|sysret|(?:rd|wr)shr)$/;

/** Whether assemblers are known to differ over an instruction's bytes, in a way that `encode` does not follow. */
export function isDisputed({ operation: { mnemonic, operands }, form, bits }: Instance): boolean {
  const registers = operands.filter((operand) => operand.kind === 'register');
  const isResized = registers.some((each) => each.class === 'gpr' && each.size !== (bits === 16 ? 2 : 4));
  const movesSelector = mnemonic === 'mov' && registers.some((each) => each.class === 'segment');
  const code = load().Code[form.code]!;
  return (
    (isResized && (movesSelector || SIZELESS.test(mnemonic))) ||
    (bits === 16 && SIZELESS_IN_16.test(mnemonic)) ||
    // Each of these names stands for two instructions.
    /^(?:pmulhrw|loadall)$/.test(mnemonic) ||
    // FMA4 and XOP can hold either of two registers in the r/m field.
    (registers.length === operands.length && /^(?:XOP_|VEX_(?:Vfn?m[a-z]+_|Vpermil2))/.test(code)) ||
    // iced-x86 leaves the REX prefix out of 3DNow!.
    (bits === 64 && code.startsWith('D3NOW'))
  );
}
