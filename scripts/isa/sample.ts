import { Instruction, OpCodeOperandKind, OpKind, Register, RegisterExt } from 'iced-x86';

/** An instance of one of iced-x86's codes, to ask it for the effects of. */
export interface Sample {
  readonly instruction: Instruction;
  /** For each operand: `r8`, `v16`, another register class, `m`, `i`, or `s` for a string instruction's memory. */
  readonly patterns: string[];
  /** The full registers that stand for its operands. */
  readonly named: Set<number>;
}

// No instruction uses r12 to r15, or these vector registers, without naming them.
const REGISTERS: [kind: RegExp, pattern: string, first: Register][] = [
  [/^r8_/, 'r1', Register.R12L],
  [/^r16_/, 'r2', Register.R12W],
  [/^r32_/, 'r4', Register.R12D],
  [/^r64_/, 'r8', Register.R12],
  [/^xmm/, 'v16', Register.XMM12],
  [/^ymm/, 'v32', Register.YMM12],
  [/^zmm/, 'v64', Register.ZMM12],
  [/^mm_/, 'mmx', Register.MM1],
  [/^kp?1?_/, 'mask', Register.K1],
  [/^st[i0]/, 'x87', Register.ST1],
  [/^(?:seg_reg|[cdefgs]s)$/, 'segment', Register.DS],
  [/^cr_/, 'control', Register.CR0],
  [/^(?:dr|tr)_/, 'debug', Register.DR0],
  [/^bnd_/, 'bound', Register.BND0],
  [/^tmm_/, 'tile', Register.TMM0],
];
const FIXED: Record<string, [string, Register]> = {
  al: ['r1', Register.AL],
  cl: ['r1', Register.CL],
  ax: ['r2', Register.AX],
  dx: ['r2', Register.DX],
  eax: ['r4', Register.EAX],
  rax: ['r8', Register.RAX],
};
const STRINGS: Record<string, OpKind> = {
  seg_rSI: OpKind.MemorySegRSI,
  es_rDI: OpKind.MemoryESRDI,
  seg_rDI: OpKind.MemorySegRDI,
};

/** `useMemory` picks the memory variant of an operand that may be a register or memory. */
export function sampleOf(code: number, useMemory: boolean): Sample {
  const instruction = new Instruction();
  instruction.code = code;
  const { opCode } = instruction;
  const named = new Set<number>();
  const patterns = Array.from({ length: opCode.opCount }, (_, position) => {
    const kind = OpCodeOperandKind[opCode.opKind(position)]!;
    if (kind in STRINGS) {
      instruction.setOpKind(position, STRINGS[kind]!);
      return 's';
    }
    if (kind === 'seg_rBX_al') {
      instruction.setOpKind(position, OpKind.Memory);
      instruction.memoryBase = Register.RBX;
      instruction.memoryIndex = Register.AL;
      return 's';
    }
    if (/^(?:sib)?mem/.test(kind) || (useMemory && kind.endsWith('_or_mem'))) {
      instruction.setOpKind(position, OpKind.Memory);
      if (kind.includes('vsib')) instruction.memoryIndex = Register.XMM11;
      return 'm';
    }
    const numbered = REGISTERS.find(([test]) => test.test(kind));
    const [pattern, register] = FIXED[kind] ?? (numbered ? [numbered[1], numbered[2] + position] : []);
    if (register === undefined) {
      if (!/^(?:imm|br|farbr|xbegin)/.test(kind))
        throw new Error(`iced-x86 has an operand kind that is not handled: ${kind}`);
      instruction.setOpKind(position, OpKind.Immediate8);
      return 'i';
    }
    instruction.setOpKind(position, OpKind.Register);
    instruction.setOpRegister(position, register);
    named.add(RegisterExt.fullRegister(register));
    return pattern!;
  });
  return { instruction, patterns, named };
}
