import * as iced from 'iced-x86';
import type { InstructionFacts, InstructionForm } from '../../server/src/editor/reference/instructions';
import { sampleOf, writtenPositions } from './sample';

const { CodeExt, OpAccess, OpKind, Register, RegisterExt } = iced;
const factory = new iced.InstructionInfoFactory();

const FLAGS = ['CF', 'PF', 'AF', 'ZF', 'SF', 'OF', 'DF', 'IF', 'AC', 'UIF', 'C0', 'C1', 'C2', 'C3'] as const;
const BASE_SET = /^(?:INTEL\d+|X64|CMOV|CPUID|CX8|MULTIBYTENOP|PAUSE|SYSCALL|TSC|MSR|SMM|MOV_TR)$/;
const FEATURE_NAMES: Record<string, string> = {
  AES: 'AES-NI',
  CLFSH: 'CLFLUSH',
  CYRIX_D3NOW: 'Cyrix 3DNow!',
  D3NOW: '3DNow!',
  D3NOWEXT: 'Extended 3DNow!',
  FPU: 'x87',
  FPU287: 'x87',
  FPU387: 'x87',
  FPU287XL_ONLY: '80287XL only',
  FPU387SL_ONLY: '80387SL only',
  IA64: 'Itanium',
  KL: 'Key Locker',
  SSE4_1: 'SSE4.1',
  SSE4_2: 'SSE4.2',
  SSE4A: 'SSE4a',
  WIDE_KL: 'Wide Key Locker',
};

function featureName(name: string): string {
  return (
    FEATURE_NAMES[name] ??
    name
      .replace(/^INTEL(8086|\d86)_(\w+_)?ONLY$/, '$1 $2only')
      .replace('_or_', ' or ')
      .replace('_only', ' only')
      .replace('CYRIX_', 'Cyrix ')
      .replace('CENTAUR_', 'Centaur ')
      .replace('PADLOCK_', 'PadLock ')
      .replace('AVX512_', 'AVX-512 ')
      .replace('AVX512', 'AVX-512')
      .replaceAll('_', '-')
  );
}

function vectorLengthLast(a: string, b: string): number {
  return Number(a === 'AVX-512VL') - Number(b === 'AVX-512VL');
}

/** iced-x86 numbers the registers of a form, and puts those that it implies in angle brackets. */
function formOf(code: iced.Code): InstructionForm {
  const sample = sampleOf(code, false, 'high');
  const text = writtenPositions(sample).length ? sample.instruction.opCode.instructionString : '';
  const operands = text
    .replace(/^\S+/, '')
    .split(',')
    .filter((operand) => operand && !operand.includes('<'))
    .map((operand) =>
      operand
        .replaceAll(' ', '')
        .replace(/(?<=\b[xyzt]?mm|\bk|bnd)\d|(?<=^r\d\d)[ab]$/g, '')
        .replace(/^ST(?:\(0\))?$/, 'st0')
        .toLowerCase(),
    );
  const features = [...sample.instruction.cpuidFeatures()].map((feature) => iced.CpuidFeature[feature]!);
  return {
    operands,
    features: [...new Set(features.filter((name) => !BASE_SET.test(name)).map(featureName))].sort(vectorLengthLast),
  };
}

/** Whether whatever may be written for `narrow` may be written for `wide` too. */
function covers(wide: string, narrow: string): boolean {
  const operand = { al: 'r8', ax: 'r16', eax: 'r32', rax: 'r64', '1': 'imm8' }[narrow] ?? narrow;
  if (wide === narrow || wide === operand) return true;
  if (operand === 'imm8') return wide === 'imm16' || wide === 'imm32';
  return /^[rm]\d+$/.test(operand) && wide === `r/m${operand.slice(1)}`;
}

/** Leaves out repeats, and the short encodings that the assembler picks by itself. */
function compact(forms: readonly InstructionForm[]): InstructionForm[] {
  const includes = ({ operands }: InstructionForm, narrow: InstructionForm): boolean =>
    operands.length === narrow.operands.length && operands.every((wide, at) => covers(wide, narrow.operands[at]!));
  return forms.filter(
    (form, at) => !forms.some((other, otherAt) => includes(other, form) && (otherAt < at || !includes(form, other))),
  );
}

/** A flag that the forms treat differently is undefined if any leaves it so, and otherwise written. */
function flagsOf(instructions: readonly iced.Instruction[]): InstructionFacts['flags'] {
  const union = (pick: (instruction: iced.Instruction) => number): number =>
    instructions.reduce((bits, instruction) => bits | pick(instruction), 0);
  const names = (bits: number): string[] => FLAGS.filter((flag) => bits & iced.RflagsBits[flag]);
  const unknown = union((instruction) => instruction.rflagsUndefined);
  const cleared = union((instruction) => instruction.rflagsCleared);
  const set = union((instruction) => instruction.rflagsSet);
  const written = union((instruction) => instruction.rflagsWritten) | (cleared & set);
  return {
    read: names(union((instruction) => instruction.rflagsRead)),
    written: names(written & ~unknown),
    cleared: names(cleared & ~written & ~unknown),
    set: names(set & ~written & ~unknown),
    undefined: names(unknown),
  };
}

function registerName(register: iced.Register, only32: boolean): string {
  if (RegisterExt.isVectorRegister(register)) return `xmm${RegisterExt.number(register)}`;
  return Register[only32 ? RegisterExt.fullRegister32(register) : RegisterExt.fullRegister(register)]!.toLowerCase();
}

function implicitOf(mnemonic: string, codes: readonly iced.Code[], only32: boolean): InstructionFacts['implicit'] {
  if (mnemonic.startsWith('vzero')) return { read: [], written: ['ymm0-ymm15'] };
  const read = new Set<iced.Register>();
  const written = new Set<iced.Register>();
  for (const code of codes) {
    const sample = sampleOf(code, false, 'high');
    const { instruction, kinds } = sample;
    const named = new Set<iced.Register>();
    for (const position of writtenPositions(sample)) {
      const kind = instruction.opKind(position);
      if (kind === OpKind.Memory) named.add(Register.R11).add(RegisterExt.fullRegister(instruction.memoryIndex));
      if (kind === OpKind.Register) named.add(RegisterExt.fullRegister(instruction.opRegister(position)));
      if (kinds[position]!.includes('mmp3')) for (let n = 12; n < 16; n++) named.add(Register.ZMM0 + n);
    }
    for (const { register, access } of factory.info(instruction).usedRegisters()) {
      const full = RegisterExt.fullRegister(register);
      const isShown = RegisterExt.isGPR(full) || RegisterExt.isVectorRegister(full) || RegisterExt.isST(full);
      if (!isShown || named.has(full)) continue;
      if (access !== OpAccess.Write && access !== OpAccess.CondWrite) read.add(full);
      if (access !== OpAccess.Read && access !== OpAccess.CondRead) written.add(full);
    }
  }
  const names = (registers: Set<iced.Register>): string[] =>
    [...registers].sort((a, b) => a - b).map((register) => registerName(register, only32));
  return { read: names(read), written: names(written) };
}

export function factsOf(mnemonic: string, all: readonly iced.Code[]): InstructionFacts {
  // Only AMD's processors have 16-bit branches in 64-bit mode.
  const in64 = all.filter((code) => CodeExt.opCode(code).mode64 && CodeExt.opCode(code).intelDecoder64);
  const only32 = in64.length === 0;
  const codes = only32 ? all : in64;
  // A move to a control or debug register leaves the flags undefined, which would mislead about every other `mov`.
  const ordinary = codes.filter((code) => !/^Mov_(?:\w+_)?[cdt]r(?:_|$)/.test(iced.Code[code]!));
  return {
    forms: compact(codes.map(formOf)),
    only32,
    flags: flagsOf(ordinary.map((code) => sampleOf(code, false, 'high').instruction)),
    implicit: implicitOf(mnemonic, codes, only32),
  };
}
