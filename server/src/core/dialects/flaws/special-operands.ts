// Explains the operands that only a few instructions take: segment registers, rip, constants and ports.
import type { Operand } from '../../program/program';
import type { Flawed, Slip } from './flawed';
import { nameOf, quoted, spelled } from './wording';

const isOf = (operand: Operand | undefined, kind: string): boolean =>
  operand?.kind === 'register' && operand.class === kind;

export const segmentLoad: Slip = (flawed, mnemonic) => {
  const [target, source] = flawed.written.operands;
  if (!isOf(target, 'segment') || !source) return undefined;
  const [segment, value] = [0, 1].map((position) => flawed.text.operand(position)) as [string, string];
  if (mnemonic !== 'mov')
    return {
      why: `${nameOf(flawed)} cannot work on a segment register. Copy it to a general register with \`mov\`, and back.`,
    };
  if (source.kind !== 'immediate' && !isOf(source, 'segment')) return undefined;
  return {
    why: `a segment register can be loaded only from a general register or from memory. If ax is free, write ${spelled(flawed, 'mov', 'ax', value)} and then ${spelled(flawed, 'mov', segment, 'ax')}.`,
  };
};

const HERE = { nasm: '[rel $]', att: '0(%rip)', 'gas-intel': '[rip]', masm: undefined };

export const instructionPointer: Slip = (flawed, mnemonic) => {
  const { written, text, assembler } = flawed;
  const position = written.operands.findIndex((operand) => isOf(operand, 'ip'));
  if (position < 0) return undefined;
  const [target] = written.operands;
  const here = HERE[assembler];
  const isLoad =
    /^(?:mov|lea)$/.test(mnemonic) && target?.kind === 'register' && target.class === 'gpr' && target.size === 8;
  const lea = { ...text.mnemonic, text: text.cased(written.name.replace('mov', 'lea')) };
  return {
    why: 'the instruction pointer cannot be an operand. `lea` gives an address in the code, and a jump changes it.',
    remedies: isLoad && here && written.operands.length === 2 ? [text.with([lea, text.change(1, here)])] : [],
  };
};

export const constantAsDestination: Slip = (flawed, mnemonic) => {
  const { operands } = flawed.written;
  const [target] = operands;
  if (target?.kind !== 'immediate' || target.value.terms.length) return undefined;
  const name = flawed.text.operand(0).replace(/^\$/, '');
  const changes = /^(?:mov|ad[dc]|s[ub]b|and|x?or|inc|dec|neg|not|pop|s[ah][lr]|cmp|test)$/.test(mnemonic);
  if (!changes || !/^[a-z_.][\w.]*$/i.test(name)) return undefined;
  return {
    why: `${quoted(name)} is a constant, which stands for a number and has no place in memory. ${nameOf(flawed)} needs a register or a variable there.`,
  };
};

export const returnedValue: Slip = (flawed, mnemonic) => {
  const { written, text } = flawed;
  const [value, other] = written.operands;
  if (mnemonic !== 'ret' || !value || other || value.kind === 'immediate') return undefined;
  const accumulator = { 16: 'ax', 32: 'eax', 64: 'rax' }[flawed.bits];
  const why = `${nameOf(flawed)} stands alone, or takes a number of bytes to pop. A function returns what is in ${accumulator}`;
  return value.kind === 'register' && value.class === 'gpr' && value.index === 0
    ? { why: `${why}.`, remedies: [text.with([text.change(0, '')])] }
    : { why: `${why}, so move the value there first.` };
};

/** The advice for a port whose number needs more than a byte. */
export function widePort(flawed: Flawed, position: number): string {
  const { written, text } = flawed;
  const operands = written.operands.map((_, at) => (at === position ? 'dx' : text.operand(at)));
  return `A higher port goes in dx: write ${spelled(flawed, 'mov', 'dx', text.operand(position))} and then ${spelled(flawed, written.name, ...operands)}.`;
}
