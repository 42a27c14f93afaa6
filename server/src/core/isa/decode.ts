import type * as Iced from 'iced-x86';
import { type Memory, type Operand, type Operation, Prefix, type Sum } from './instruction';
import { findRegister, type Register } from './registers';
import { resolve } from './resolve';

export interface Decoded {
  readonly operation: Operation<never>;
  readonly length: number;
  /** The target of a direct branch, counted from the first of all the bytes. */
  readonly branchOffset?: number;
}

type Library = typeof Iced;
let library: Library | undefined;

export function load(): Library {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loading compiles WebAssembly, which few files need
  return (library ??= require('iced-x86') as Library);
}

const LEGACY_PREFIXES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3]);
const SEGMENT_PREFIXES = new Set([0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65]);

const signed = (value: bigint, bits = 64): Sum<never> => ({ constant: Number(BigInt.asIntN(bits, value)), terms: [] });

/**
 * Reads 64-bit code. Undefined unless the bytes are whole, valid instructions. The targets of branches and of
 * rip-relative addresses are counted from the first byte.
 */
export function decode(bytes: Uint8Array): Decoded[] | undefined {
  const iced = load();
  const decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
  const instruction = new iced.Instruction();
  try {
    const result: Decoded[] = [];
    while (decoder.canDecode) {
      const start = decoder.position;
      decoder.decodeOut(instruction);
      const decoded = instruction.isInvalid ? undefined : convert(instruction, bytes.subarray(start, decoder.position));
      if (!decoded) return undefined;
      result.push(decoded);
    }
    return result;
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** Decodes at any offset of some code. Each target is counted from the start of its own instruction. */
export class CodeReader {
  private readonly decoder: Iced.Decoder;
  private readonly instruction: Iced.Instruction;
  private readonly text: Buffer;
  private readonly known = new Map<string, Decoded | undefined>();

  constructor(private readonly bytes: Uint8Array) {
    const iced = load();
    this.decoder = new iced.Decoder(64, bytes, iced.DecoderOptions.None);
    this.instruction = new iced.Instruction();
    this.text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  at(offset: number): Decoded | undefined {
    const { decoder, instruction, known } = this;
    if (!Number.isInteger(offset) || offset >= this.bytes.length) return undefined;
    decoder.position = offset;
    decoder.ip = 0n;
    decoder.decodeOut(instruction);
    if (instruction.isInvalid) return undefined;
    const end = decoder.position;
    const key = this.text.toString('latin1', offset, end);
    if (!known.has(key)) known.set(key, convert(instruction, this.bytes.subarray(offset, end)));
    return known.get(key);
  }

  /** Its memory is WebAssembly's, which nothing collects. */
  free(): void {
    this.instruction.free();
    this.decoder.free();
  }
}

function convert(instruction: Iced.Instruction, bytes: Uint8Array): Decoded | undefined {
  const { Mnemonic, OpKind } = load();
  const operands: Operand<never>[] = [];
  for (let position = 0; position < instruction.opCount; position++) {
    // maskmovdqu's [rdi] is never written out.
    if (instruction.opKind(position) === OpKind.MemorySegRDI || instruction.opKind(position) === OpKind.MemorySegEDI)
      continue;
    operands.push(operandOf(instruction, position));
  }
  const { opCode } = instruction;
  const operandSize = opCode.operandSize / 8;
  const prefixes = prefixesOf(instruction, bytes, operands);
  opCode.free();
  const name = Mnemonic[instruction.mnemonic]!.toLowerCase();
  // To an assembler these names mean the mode's own size.
  const spelled = /^(?:pushf|popf|iret)$/.test(name) ? `${name}w` : name;
  const operation = resolve(spelled, operands, prefixes, 64, operandSize);
  if (!operation) return undefined;
  const { length } = instruction;
  return instruction.opCount && instruction.op0Kind === OpKind.NearBranch64
    ? { operation, length, branchOffset: signed(instruction.nearBranchTarget).constant }
    : { operation, length };
}

function registerOf(register: Iced.Register): Register | undefined {
  // iced-x86 says r8l for r8b.
  const name = load().Register[register]!.toLowerCase();
  return findRegister(name.replace(/(\d)l$/, '$1b'));
}

function operandOf(instruction: Iced.Instruction, position: number): Operand<never> {
  const { OpKind } = load();
  const kind = instruction.opKind(position);
  if (kind === OpKind.Register) return registerOf(instruction.opRegister(position))!;
  if (OpKind[kind]!.startsWith('Memory')) return memoryOf(instruction);
  const isTarget = OpKind[kind]!.startsWith('NearBranch');
  return {
    kind: 'immediate',
    value: signed(isTarget ? instruction.nearBranchTarget : instruction.immediate(position)),
  };
}

function memoryOf(instruction: Iced.Instruction): Memory<never> {
  const base = registerOf(instruction.memoryBase);
  const index = registerOf(instruction.memoryIndex);
  return {
    kind: 'memory',
    base,
    index,
    scale: instruction.memoryIndexScale,
    displacement: signed(instruction.memoryDisplacement, base?.size === 4 || index?.size === 4 ? 32 : 64),
    segment: registerOf(instruction.segmentPrefix),
    size: load().MemorySizeExt.size(instruction.memorySize),
    broadcast: instruction.isBroadcast,
  };
}

const [RET, LEAVE] = [0xc3, 0xc9];

function prefixesOf(instruction: Iced.Instruction, bytes: Uint8Array, operands: readonly Operand[]): number {
  let prefixes =
    (instruction.hasLockPrefix ? Prefix.lock : 0) |
    (instruction.hasRepPrefix ? Prefix.rep : 0) |
    (instruction.hasRepnePrefix ? Prefix.repne : 0) |
    (instruction.hasOpMask ? Prefix.masked : 0);
  const written = prefixBytes(bytes);
  if (!written.length) return prefixes;
  // A prefix is explicit when the instruction would be encoded without it.
  const needed = prefixBytes(encode(instruction));
  const hasMemory = !instruction.isStringInstruction && operands.some((operand) => operand.kind === 'memory');
  const isSpare = (byte: number): boolean =>
    SEGMENT_PREFIXES.has(byte) ? !hasMemory : (byte === 0x66 || byte === 0x67) && !needed.includes(byte);
  if (written.some(isSpare)) prefixes |= Prefix.other;
  if (written.includes(0x66) && (bytes.at(-1) === RET || bytes.at(-1) === LEAVE) && !operands.length)
    prefixes |= Prefix.narrow;
  const rex = written.findLast(isRex) ?? 0;
  const spare = rex & ~(needed.find(isRex) ?? 0);
  if (spare) prefixes |= spare & 8 ? Prefix.rex | Prefix.rexW : Prefix.rex;
  return prefixes;
}

function isRex(byte: number): boolean {
  return byte >> 4 === 4;
}

function prefixBytes(bytes: Uint8Array): number[] {
  return [
    ...bytes.subarray(
      0,
      bytes.findIndex((byte) => !LEGACY_PREFIXES.has(byte) && !isRex(byte)),
    ),
  ];
}

function encode(instruction: Iced.Instruction): Uint8Array {
  const encoder = new (load().Encoder)(64);
  try {
    encoder.encode(instruction, instruction.ip);
    return encoder.takeBuffer();
  } catch {
    // Without its spare prefixes a branch starts as early but ends sooner, which can put its target out of reach.
    return new Uint8Array();
  } finally {
    encoder.free();
  }
}
