import type * as Iced from 'iced-x86';
import { CodeReader, load } from '../../core/isa/decode';

/** The value of a register, by its name in lower case. */
export type RegisterValues = (name: string) => bigint | undefined;

export interface MemoryAccess {
  readonly address: bigint;
  readonly size: number;
  readonly isWrite: boolean;
  /** The registers that the address is made of, each with its value. */
  readonly registers: readonly (readonly [name: string, value: bigint])[];
}

/** Where a `div` takes its divisor from, or a jump, a call or a return its target. */
export type Input =
  | { readonly kind: 'register'; readonly name: string; readonly size: number; readonly value: bigint }
  | { readonly kind: 'memory'; readonly address: bigint; readonly size: number }
  | { readonly kind: 'constant'; readonly value: bigint };

/** What one instruction does, with the registers as they are. */
export interface ResolvedInstruction {
  readonly mnemonic: string;
  readonly length: number;
  /** Implied ones too, as of `push` and `movsb`. One whose address cannot be worked out is left out. */
  readonly accesses: readonly MemoryAccess[];
  /** Its memory operand must be a multiple of this. */
  readonly alignment: number;
  readonly isPrivileged: boolean;
  readonly input: Input | undefined;
}

const nameOf = (register: Iced.Register): string =>
  load()
    .Register[register]!.toLowerCase()
    .replace(/(\d)l$/, '$1b');

function accessOf(used: Iced.UsedMemory, bits: number, valueOf: RegisterValues): MemoryAccess | undefined {
  const { OpAccess, Register, RegisterExt, MemorySizeExt } = load();
  const { base, index, segment, access } = used;
  if (access === OpAccess.NoMemAccess || segment === Register.FS || segment === Register.GS) return undefined;
  if (index && !RegisterExt.isGPR(index)) return undefined;
  const [first, second] = [base, index].map((register) => (register ? valueOf(nameOf(register)) : 0n));
  if (first === undefined || second === undefined) return undefined;
  const width = base || index ? RegisterExt.size(base || index) * 8 : bits;
  return {
    address: BigInt.asUintN(width, first + second * BigInt(used.scale) + used.displacement),
    size: MemorySizeExt.size(used.memorySize) || 1,
    isWrite: access !== OpAccess.Read && access !== OpAccess.CondRead,
    registers: [...new Set([base, index])].flatMap((register) =>
      register ? [[nameOf(register), register === base ? first : second] as const] : [],
    ),
  };
}

function accessesOf(instruction: Iced.Instruction, bits: number, valueOf: RegisterValues): MemoryAccess[] {
  const factory = new (load().InstructionInfoFactory)();
  const info = factory.info(instruction);
  const used = info.usedMemory() as Iced.UsedMemory[];
  try {
    return used.flatMap((each) => accessOf(each, bits, valueOf) ?? []);
  } finally {
    for (const each of [...used, info, factory]) each.free();
  }
}

function inputOf(
  instruction: Iced.Instruction,
  accesses: readonly MemoryAccess[],
  valueOf: RegisterValues,
): Input | undefined {
  const { OpKind, RegisterExt } = load();
  if (instruction.nearBranchTarget) return { kind: 'constant', value: instruction.nearBranchTarget };
  if (instruction.opCount && instruction.op0Kind === OpKind.Register) {
    const name = nameOf(instruction.op0Register);
    const [size, value] = [RegisterExt.size(instruction.op0Register), valueOf(name)];
    return value === undefined ? undefined : { kind: 'register', name, size, value };
  }
  const read = accesses.find(({ isWrite }) => !isWrite);
  return read && { kind: 'memory', address: read.address, size: read.size };
}

function alignmentOf(code: Uint8Array): number {
  const reader = new CodeReader(code);
  const alignment = reader.at(0)?.operation.effects.alignment;
  reader.free();
  return alignment || 1;
}

/** The instruction that `code` starts with, or undefined where it is none. */
export function resolveInstruction(
  code: Uint8Array,
  address: bigint,
  bits: number,
  valueOf: RegisterValues,
): ResolvedInstruction | undefined {
  const { Decoder, DecoderOptions, Mnemonic } = load();
  const decoder = new Decoder(bits, code, DecoderOptions.None);
  decoder.ip = address;
  const instruction = decoder.decode();
  try {
    if (instruction.isInvalid) return undefined;
    const accesses = accessesOf(instruction, bits, valueOf);
    return {
      mnemonic: Mnemonic[instruction.mnemonic]!.toLowerCase(),
      length: instruction.length,
      accesses,
      alignment: alignmentOf(code),
      isPrivileged: instruction.isPrivileged,
      input: inputOf(instruction, accesses, valueOf),
    };
  } finally {
    instruction.free();
    decoder.free();
  }
}
