// The build runs this before the tables exist, so it is handed iced-x86 and imports only types.
import type * as Iced from 'iced-x86';
import type { InstructionFacts, InstructionForm } from './instructions';

type Library = typeof Iced;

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
export function formOf(iced: Library, instruction: Iced.Instruction, hasOperands: boolean): InstructionForm {
  const { opCode } = instruction;
  const operands = (hasOperands ? opCode.instructionString : '')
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
  opCode.free();
  const features = [...instruction.cpuidFeatures()].map((feature) => iced.CpuidFeature[feature]!);
  return {
    operands,
    features: [...new Set(features.filter((name) => !BASE_SET.test(name)).map(featureName))].sort(vectorLengthLast),
  };
}

/** A flag that the forms treat differently is undefined if any leaves it so, and otherwise written. */
export function flagsOf(iced: Library, instructions: readonly Iced.Instruction[]): InstructionFacts['flags'] {
  const union = (pick: (instruction: Iced.Instruction) => number): number =>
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
