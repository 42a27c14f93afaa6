import { Encoder, EncodingKind, type Instruction, Register } from 'iced-x86';
import type { Encoding } from '../../server/src/core/isa/form';
import { type Sample, writtenPositions } from './sample';

const encoder = new Encoder(64);

export function encode(instruction: Instruction): Uint8Array {
  encoder.encode(instruction, 0n);
  return encoder.takeBuffer();
}

/** iced-x86 does not tell EVEX's factor for one-byte displacements. 127 times a factor fits only if it is the one. */
function displacementUnit(instruction: Instruction, length: number): number {
  instruction.memoryDisplSize = 1;
  const unit = [64, 32, 16, 8, 4, 2].find((factor) => {
    instruction.memoryDisplacement = BigInt(127 * factor);
    return encode(instruction).length === length + 1;
  });
  return unit ?? 1;
}

/** Takes a sample with the low registers, and changes it. */
export function encodingOf(sample: Sample): Encoding {
  const { instruction, kinds, patterns } = sample;
  const rm = writtenPositions(sample).findIndex((position) => /_(?:rm|or_mem)$/.test(kinds[position]!));
  const { mode64, addressSize } = instruction.opCode;
  const needs16BitAddress = kinds[0] === 'r16_reg_mem' || addressSize === 16;
  if (!mode64 || needs16BitAddress) return { scheme: 'legacy', length: 0, rm, displacementUnit: 1 };
  const narrow = instruction.memoryBase === Register.R11D;
  const hasBase = narrow || instruction.memoryBase === Register.R11;
  if (hasBase) instruction.memoryBase = narrow || addressSize === 32 ? Register.EBX : Register.RBX;
  const bytes = encode(instruction);
  const hasSib = kinds.some((kind) => kind.includes('sib'));
  const length = bytes.length - (hasSib ? 1 : 0) - (instruction.memoryBase === Register.EBX ? 1 : 0);
  if (instruction.encoding === EncodingKind.EVEX) {
    const unit = hasBase && !patterns.includes('s') ? displacementUnit(instruction, bytes.length) : 1;
    return { scheme: 'evex', length, rm, displacementUnit: unit };
  }
  const first = bytes.find((byte) => ![0x66, 0x67, 0xf2, 0xf3].includes(byte))!;
  const isVex = instruction.encoding === EncodingKind.VEX || instruction.encoding === EncodingKind.XOP;
  const scheme = isVex ? (first === 0xc5 ? 'vex2' : 'vex3') : first >> 4 === 4 ? 'rex' : 'legacy';
  return { scheme, length, rm, displacementUnit: 1 };
}
