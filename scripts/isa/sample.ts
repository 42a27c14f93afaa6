import { Code, CodeExt, Instruction, Mnemonic, OpCodeOperandKind, OpKind, Register } from 'iced-x86';
import { append } from '../../server/src/core/source/collections';

/** An instance of one of iced-x86's codes, to ask it for effects and lengths. */
export interface Sample {
  readonly instruction: Instruction;
  /** iced-x86's name for the kind of each operand. */
  readonly kinds: string[];
  /** For each operand, as in `Form.patterns`, or `s` for memory that the instruction implies. */
  readonly patterns: string[];
}

type Bank = [kind: RegExp, pattern: string, low: Register, high?: Register];

// The low registers need no REX prefix. No instruction uses the high ones without naming them.
const BANKS: Bank[] = [
  [/^r8_/, 'r1', Register.AL, Register.R12L],
  [/^r16_/, 'r2', Register.CX, Register.R12W],
  [/^r32_/, 'r4', Register.ECX, Register.R12D],
  [/^r64_/, 'r8', Register.RCX, Register.R12],
  [/^xmm/, 'v16', Register.XMM0, Register.XMM12],
  [/^ymm/, 'v32', Register.YMM0, Register.YMM12],
  [/^zmm/, 'v64', Register.ZMM0, Register.ZMM12],
  [/^mm_/, 'mmx', Register.MM1],
  [/^k(?:p1)?_/, 'mask', Register.K2],
  [/^sti/, 'x87', Register.ST1],
  [/^seg_reg/, 'segment', Register.DS],
  [/^cr_/, 'control', Register.CR2],
  [/^dr_/, 'debug', Register.DR0],
  [/^tr_/, 'test', Register.TR3],
  [/^bnd_/, 'bound', Register.BND0],
  [/^tmm_/, 'tile', Register.TMM0],
];
const FIXED = /^(?:[ac]l|[ad]x|[er]ax|[cdefgs]s|st0)$/;
const STRINGS: Record<string, OpKind> = {
  seg_rSI: OpKind.MemorySegRSI,
  es_rDI: OpKind.MemoryESRDI,
  seg_rDI: OpKind.MemorySegRDI,
};
const IMMEDIATES: Record<string, [string, OpKind]> = {
  imm4_m2z: ['i1', OpKind.Immediate8],
  imm8: ['i1', OpKind.Immediate8],
  imm8_const_1: ['ione', OpKind.Immediate8],
  imm8sex16: ['is1', OpKind.Immediate8to16],
  imm8sex32: ['is1', OpKind.Immediate8to32],
  imm8sex64: ['is1', OpKind.Immediate8to64],
  imm16: ['i2', OpKind.Immediate16],
  imm32: ['i4', OpKind.Immediate32],
  imm32sex64: ['is4', OpKind.Immediate32to64],
  imm64: ['i8', OpKind.Immediate64],
  br16_1: ['ishort', OpKind.NearBranch16],
  br32_1: ['ishort', OpKind.NearBranch32],
  br64_1: ['ishort', OpKind.NearBranch64],
  br16_2: ['inear', OpKind.NearBranch16],
  br32_4: ['inear', OpKind.NearBranch32],
  br64_4: ['inear', OpKind.NearBranch64],
  xbegin_2: ['inear', OpKind.NearBranch64],
  xbegin_4: ['inear', OpKind.NearBranch64],
  brdisp_2: ['inear', OpKind.NearBranch16],
  brdisp_4: ['inear', OpKind.NearBranch32],
  farbr2_2: ['ifar', OpKind.FarBranch16],
  farbr4_2: ['ifar', OpKind.FarBranch32],
};
const VECTOR_INDEXES: Record<string, [string, Register]> = {
  x: ['m16', Register.XMM7],
  y: ['m32', Register.YMM7],
  z: ['m64', Register.ZMM7],
};

/** Every code that is an instruction, but for Knights Corner's, which reuse ordinary names for another encoding. */
export function allCodes(): Code[] {
  return Object.values(Code).filter(
    (code): code is Code =>
      typeof code === 'number' && !/^(?:MVEX|VEX_KNC)_/.test(Code[code]) && CodeExt.opCode(code).isInstruction,
  );
}

export function codesByMnemonic(): Map<string, Code[]> {
  const codes = new Map<string, Code[]>();
  for (const code of allCodes()) append(codes, Mnemonic[CodeExt.opCode(code).mnemonic]!.toLowerCase(), code);
  return codes;
}

/** `useMemory` picks the memory variant of an operand that may be a register or memory. */
export function sampleOf(code: Code, useMemory: boolean, bank: 'low' | 'high'): Sample {
  const instruction = new Instruction();
  instruction.code = code;
  const { opCode } = instruction;
  const kinds = Array.from({ length: opCode.opCount }, (_, position) => OpCodeOperandKind[opCode.opKind(position)]);
  if (opCode.requireOpMaskRegister) instruction.opMask = Register.K1;
  const patterns = kinds.map((kind, position) => {
    if (kind in IMMEDIATES) return setImmediate(instruction, position, kind);
    if (/^(?:(?:sib)?mem|seg_r[A-Z]|es_r)/.test(kind) || (useMemory && kind.includes('_or_mem')))
      return setMemory(instruction, position, kind, kinds);
    const found = BANKS.find(([test]) => test.test(kind));
    if (!found && !FIXED.test(kind)) throw new Error(`iced-x86 has an operand kind that is not handled: ${kind}`);
    const register = found
      ? ((bank === 'high' && found[3]) || found[2]) + position
      : Register[kind.toUpperCase() as keyof typeof Register];
    instruction.setOpKind(position, OpKind.Register);
    instruction.setOpRegister(position, register);
    return found ? found[1] : kind;
  });
  return { instruction, kinds, patterns };
}

function setImmediate(instruction: Instruction, position: number, kind: string): string {
  const [pattern, opKind] = IMMEDIATES[kind]!;
  const isSecond = position > 0 && [OpKind.Immediate8, OpKind.Immediate16].includes(instruction.opKind(position - 1));
  instruction.setOpKind(position, isSecond ? OpKind.Immediate8_2nd : opKind);
  if (kind.startsWith('imm')) instruction.setImmediateI32(position, 1);
  return pattern;
}

function setMemory(instruction: Instruction, position: number, kind: string, kinds: string[]): string {
  instruction.setOpKind(position, STRINGS[kind] ?? OpKind.Memory);
  if (kind in STRINGS) return 's';
  if (kind === 'seg_rBX_al') {
    instruction.memoryBase = Register.RBX;
    instruction.memoryIndex = Register.AL;
    return 's';
  }
  if (kind === 'mem_offs') {
    instruction.memoryDisplSize = 8;
    return 'moffs';
  }
  // The size of the address in movdir64b's register has to be that of the one in its memory operand.
  instruction.memoryBase = kinds[0] === 'r32_reg_mem' ? Register.R11D : Register.R11;
  if (!kind.includes('vsib')) return 'm';
  const [pattern, index] = VECTOR_INDEXES[kind.at(-1)!]!;
  instruction.memoryIndex = index;
  return pattern;
}

/** The operands that an Operation has. Those of a string instruction only repeat what its name implies. */
export function writtenPositions({ kinds, patterns }: Sample): number[] {
  const positions = [...patterns.keys()];
  if (kinds[0] === 'seg_rDI') return positions.slice(1);
  return patterns.includes('s') ? [] : positions;
}
