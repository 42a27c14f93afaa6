import * as iced from 'iced-x86';
import { flagsOf, formOf } from '../../server/src/editor/reference/iced-facts';
import type { InstructionFacts, InstructionForm } from '../../server/src/editor/reference/instructions';
import { sampleOf, writtenPositions } from './sample';

const { CodeExt, OpAccess, OpKind, Register, RegisterExt } = iced;
const factory = new iced.InstructionInfoFactory();

function sampleForm(code: iced.Code): InstructionForm {
  const sample = sampleOf(code, false, 'high');
  return formOf(iced, sample.instruction, writtenPositions(sample).length > 0);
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
  const flags = (some: readonly iced.Code[]): InstructionFacts['flags'] =>
    flagsOf(
      iced,
      some.map((code) => sampleOf(code, false, 'high').instruction),
    );
  const implicit = (some: readonly iced.Code[]): InstructionFacts['implicit'] => implicitOf(mnemonic, some, only32);
  const varies = (facts: (some: readonly iced.Code[]) => object): boolean =>
    new Set(ordinary.map((code) => JSON.stringify(facts([code])))).size > 1;
  return {
    forms: compact(codes.map(sampleForm)),
    only32,
    flags: flags(ordinary),
    implicit: implicit(codes),
    ...(varies(flags) && { flagsVary: true }),
    ...(varies(implicit) && { implicitVaries: true }),
  };
}
