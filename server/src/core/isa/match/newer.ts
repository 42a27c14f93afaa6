// New forms of old mnemonics, which iced-x86 does not describe. Each is told by the old form that it extends.
import { type Operand, Prefix } from '../instruction';
import type { Bits } from '../select';
import type { Flaw, Written } from './written';
import { isHighByte } from '../registers';

/** APX gives these a destination of its own, before their old operands. */
const NEW_DESTINATION =
  /^(?:ad[dc]|ad[co]x|sub|sbb|and|x?or|inc|dec|neg|not|imul|s[ah][lr]|sh[lr]d|r[oc][lr]|cmov\w+?)[bwlq]?$/;
const SHIFT = /^(?:s[ah][lr]|r[oc][lr])[bwlq]?$/;
/** APX encodes these with EVEX too. */
const PROMOTED =
  /^(?:andn|bextr|bls\w+|bzhi|cmp\w+xadd|cmp|test|crc32|i?div|mul|inv\w+|kmov\w|[lt]zcnt|popcnt|movbe|movdir\w+|mulx|pdep|pext|rorx|s[ah][lr]x|set\w+|wru?ss\w|enqcmds?|a(?:add|and|x?or)|\w\wtilecfg|tile\w+)[bwlq]?$/;

const isGeneral = (operand: Operand | undefined): operand is Operand & { kind: 'register' } =>
  operand?.kind === 'register' && (operand.class === 'gpr' || operand.class === 'apx');
const isXmm = (operand: Operand): boolean => operand.kind === 'register' && operand.size === 16;

/** LLVM writes APX's shift by 1 into another register as `shlq %rbx, %rax`, which is also an old slip. */
export const isShiftByOne = ({ name, operands }: Written): boolean => SHIFT.test(name) && operands.length === 2;

/** Of the forms that only APX has, it is one that differs by an operand more. */
export const hasOwnDestination = ({ name, operands }: Written): boolean =>
  NEW_DESTINATION.test(name) && operands.length > 1;

function hasNewDestination(written: Written, isValid: (older: Written) => boolean): boolean {
  const [target, source, ...rest] = written.operands;
  if (!NEW_DESTINATION.test(written.name) || !isGeneral(target) || !source || written.prefixWords.length) return false;
  if (source.kind !== 'memory' && !isGeneral(source)) return false;
  if ((source.size || target.size) !== target.size) return false;
  if (written.operands.some((operand) => operand.kind === 'register' && isHighByte(operand))) return false;
  if (written.name.startsWith('imul') && !rest.length) return false;
  const prefixes = written.prefixes & ~Prefix.evex;
  return [{ ...source, size: target.size }, target].every((first) =>
    isValid({ ...written, prefixes, operands: [first, ...rest] }),
  );
}

function isApx(written: Written, flaw: Flaw, isValid: (older: Written) => boolean): boolean {
  const { name, operands } = written;
  if (hasNewDestination(written, isValid)) return true;
  if (flaw.kind === 'encoding') return NEW_DESTINATION.test(name) || PROMOTED.test(name);
  // MSR_IMM names the register by a number.
  return (
    /^(?:rdmsr|wrmsrns)$/.test(name) &&
    operands.length === 2 &&
    operands.some(({ kind }) => kind === 'immediate') &&
    operands.some(isGeneral)
  );
}

/** The extension that has this instruction, though the tables do not. */
export function newerExtension(
  written: Written,
  flaw: Flaw,
  bits: Bits,
  isValid: (older: Written) => boolean,
): string | undefined {
  if (bits === 64 && isApx(written, flaw, isValid)) return 'APX';
  const { name, operands } = written;
  return /^vmov[dw]$/.test(name) && operands.length === 2 && operands.every(isXmm) ? 'AVX10.2' : undefined;
}
