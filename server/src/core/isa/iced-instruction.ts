import type * as Iced from 'iced-x86';
import { load } from './decode';
import type { Form } from './form';
import { maskOf, type Memory, type Operand, type Operation, Prefix, roundingOf, ROUNDINGS } from './instruction';
import type { Register } from './registers';
import type { Bits } from './select';

/** An operation with its form chosen. */
export interface Instance {
  readonly operation: Operation;
  readonly form: Form;
  readonly bits: Bits;
  /** Its 64-bit immediate, which a `Sum` may have rounded. */
  readonly wide?: bigint | undefined;
}

type OpKindName = keyof typeof Iced.OpKind;

const IMMEDIATES: Record<string, OpKindName> = {
  imm4_m2z: 'Immediate8',
  imm8: 'Immediate8',
  imm8_const_1: 'Immediate8',
  imm8sex16: 'Immediate8to16',
  imm8sex32: 'Immediate8to32',
  imm8sex64: 'Immediate8to64',
  imm16: 'Immediate16',
  imm32: 'Immediate32',
  imm32sex64: 'Immediate32to64',
  imm64: 'Immediate64',
};
/** The memory that string instructions imply, less the width of the register. */
const STRINGS: Record<string, string> = { seg_rSI: 'MemorySeg*SI', es_rDI: 'MemoryES*DI', seg_rDI: 'MemorySeg*DI' };
const WIDTH_LETTERS = { 16: '', 32: 'E', 64: 'R' };

function icedRegister(name: string | undefined): Iced.Register {
  const { Register } = load();
  // iced-x86 says r8l for r8b.
  return name ? Register[name.replace(/(\d)b$/, '$1l').toUpperCase() as keyof typeof Register] : Register.None;
}

function setMemory(instruction: Iced.Instruction, memory: Memory, bits: Bits): void {
  const { base, index, scale, displacement, segment, broadcast } = memory;
  const sizing: Register | undefined = base ?? (index?.class === 'gpr' ? index : undefined);
  const width = sizing?.size ?? (index ? Math.max(bits, 32) : bits) / 8;
  const constant = BigInt(displacement.constant || 0);
  const isFull = !base || base.class === 'ip' || displacement.terms.length > 0;
  instruction.memoryBase = icedRegister(base?.name);
  instruction.memoryIndex = icedRegister(index?.name);
  instruction.memoryIndexScale = scale;
  instruction.memoryDisplacement = BigInt.asUintN(width * 8, constant);
  // Given 1, iced-x86 widens the displacement if it has to.
  instruction.memoryDisplSize = isFull ? width : constant ? 1 : 0;
  instruction.segmentPrefix = icedRegister(segment?.name);
  instruction.isBroadcast = broadcast;
}

function setOperand(instruction: Iced.Instruction, at: number, kind: string, operand: Operand, of: Instance): void {
  const { OpKind } = load();
  if (operand.kind === 'register') {
    instruction.setOpKind(at, OpKind.Register);
    instruction.setOpRegister(at, icedRegister(operand.name));
  } else if (operand.kind === 'memory') {
    instruction.setOpKind(at, OpKind.Memory);
    setMemory(instruction, operand, of.bits);
  } else if (kind in IMMEDIATES) {
    const isSecond = at > 0 && [OpKind.Immediate8, OpKind.Immediate16].includes(instruction.opKind(at - 1));
    instruction.setOpKind(at, isSecond ? OpKind.Immediate8_2nd : OpKind[IMMEDIATES[kind]!]);
    instruction.setImmediateI64(at, BigInt.asIntN(64, of.wide ?? BigInt(operand.value.constant || 0)));
  } else {
    const width = /^br(\d\d)/.exec(kind)?.[1] ?? Math.max(of.bits, 32);
    instruction.setOpKind(at, OpKind[`NearBranch${width}` as OpKindName]);
  }
}

function setOperands(instruction: Iced.Instruction, kinds: readonly string[], instance: Instance): void {
  const { OpKind } = load();
  const letter = WIDTH_LETTERS[instance.bits];
  const written = [...instance.operation.operands];
  kinds.forEach((kind, at) => {
    if (kind in STRINGS) instruction.setOpKind(at, OpKind[STRINGS[kind]!.replace('*', letter) as OpKindName]);
    else if (kind === 'seg_rBX_al') {
      instruction.setOpKind(at, OpKind.Memory);
      instruction.memoryBase = icedRegister(`${letter}bx`);
      instruction.memoryIndex = icedRegister('al');
    } else if (written.length) setOperand(instruction, at, kind, written.shift()!, instance);
    else instruction.setOpRegister(at, icedRegister(kind));
  });
}

function setPrefixes(instruction: Iced.Instruction, prefixes: number): void {
  const rounding = roundingOf(prefixes);
  instruction.hasLockPrefix = !!(prefixes & Prefix.lock);
  instruction.hasRepPrefix = !!(prefixes & Prefix.rep);
  instruction.hasRepnePrefix = !!(prefixes & Prefix.repne);
  instruction.zeroingMasking = !!(prefixes & Prefix.zeroing);
  if (maskOf(prefixes)) instruction.opMask = icedRegister(`k${maskOf(prefixes)}`);
  if (rounding === 'sae') instruction.suppressAllExceptions = true;
  else if (rounding) instruction.roundingControl = ROUNDINGS.indexOf(rounding) + 1;
}

/** Lends iced-x86's instruction for a form that has a code. Its memory is WebAssembly's, so it must not be kept. */
export function withInstruction<T>(instance: Instance, use: (instruction: Iced.Instruction) => T): T {
  const { CodeSize, Instruction, OpCodeOperandKind } = load();
  const instruction = new Instruction();
  instruction.code = instance.form.code;
  instruction.codeSize = CodeSize[`Code${instance.bits}`];
  const { opCode } = instruction;
  try {
    const kinds = Array.from({ length: opCode.opCount }, (_, at) => OpCodeOperandKind[opCode.opKind(at)]);
    setOperands(instruction, kinds, instance);
    setPrefixes(instruction, instance.operation.prefixes);
    return use(instruction);
  } finally {
    opCode.free();
    instruction.free();
  }
}
