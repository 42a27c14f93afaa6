// Decides whether an assembler takes an instruction. `resolve` is lenient, and says only what one does.
import { isApxMnemonic } from '../apx';
import { Trait } from '../form';
import { type Operand, Prefix } from '../instruction';
import { isHighByte, isOnlyIn64, needsRex, type Register } from '../registers';
import type { Bits } from '../select';
import { ByShape } from '../shape';
import { addressFlaw } from './addresses';
import { decorated, sameRegisterFlaw } from './decorations';
import { type Fit, type Fitting, fittingOf } from './fits';
import { immediateFlaw } from './immediates';
import { isShiftByOne, newerExtension } from './newer';
import { prefixFlaw } from './prefix-words';
import { type Assembler, type Flaw, isError, type Written } from './written';
import { isOverlooked } from './overlooked';

const MOST_OPERANDS = 5;
const fittings: Record<Assembler, Map<string, ByShape<Fitting>>> = {
  masm: new Map(),
  nasm: new Map(),
  att: new Map(),
  'gas-intel': new Map(),
};

function fitting(written: Written, assembler: Assembler, bits: Bits): Fitting {
  const { name, operands, immediateSize } = written;
  let known = fittings[assembler].get(name);
  if (!known) fittings[assembler].set(name, (known = new ByShape(name)));
  const key = (known.shapeOf(operands) * 4 + (bits >> 5)) * 16 + (immediateSize & 15);
  let found = known.values.get(key);
  if (!found) known.values.set(key, (found = fittingOf(written, assembler, bits)));
  return found;
}

function registersOf(operands: readonly Operand[]): Register[] {
  const registers: Register[] = [];
  for (const operand of operands) {
    if (operand.kind === 'register') registers.push(operand);
    else if (operand.kind === 'memory') {
      if (operand.base) registers.push(operand.base);
      if (operand.index) registers.push(operand.index);
    }
  }
  return registers;
}

function highByteFlaw(registers: readonly Register[], fits: readonly Fit[]): Flaw | undefined {
  const register = registers.find(isHighByte);
  if (!register) return undefined;
  const other = registers.find(needsRex);
  const hasRex = other || fits.every(({ form }) => form.encoding.scheme === 'rex');
  return hasRex ? { kind: 'high-byte', register, other } : undefined;
}

const isHighVector = (register: Register): boolean => register.index > 15 && register.class === 'vector';

const NO_REGISTERS: readonly Register[] = [];

/** It names a register that not every encoding has. */
const isUnusual = (operand: Operand): boolean =>
  operand.kind === 'register'
    ? operand.index > 15 || isHighByte(operand)
    : operand.kind === 'memory' && !!operand.index && operand.index.index > 15;

function strictFlaw(written: Written, assembler: Assembler, bits: Bits): Flaw | undefined {
  const { operands, prefixes } = written;
  if (operands.length > MOST_OPERANDS) return { kind: 'operand-count' };
  const registers = bits < 64 || operands.some(isUnusual) ? registersOf(operands) : NO_REGISTERS;
  const wide = bits < 64 && registers.find(isOnlyIn64);
  if (wide) return { kind: 'register-mode', register: wide };
  const { fits: shaped, flaw } = fitting(written, assembler, bits);
  let warning: Flaw | undefined;
  let hasBroadcast = false;
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    // A string instruction's operands only repeat what it implies.
    if (operand.kind !== 'memory' || (shaped.length && !shaped[0]!.patterns[position])) continue;
    hasBroadcast ||= operand.broadcast;
    // A narrow `lea` keeps only the low half of its sum.
    const isWide =
      (shaped[0]?.mnemonic === 'lea' && shaped[0].form.operandSize < 8) ||
      (!operand.base && shaped.some(({ patterns }) => patterns[position] === 'moffs'));
    warning = addressFlaw(operand, position, assembler, bits, isWide);
    if (warning && !warning.isWarning) return warning;
  }
  if (flaw && !(flaw.isWarning && shaped.length)) return flaw;
  const high = registers.find(isHighVector);
  const isPlain = !high && !hasBroadcast && prefixes < Prefix.masked && !(shaped[0]!.form.traits & Trait.needsMask);
  const fits = isPlain ? shaped : decorated(shaped, written, high, assembler);
  if ('kind' in fits) return fits;
  let other =
    highByteFlaw(registers, fits) ??
    (written.prefixWords.length ? prefixFlaw(fits, written, assembler, bits) : undefined) ??
    sameRegisterFlaw(fits[0]!, written, assembler);
  for (let position = 0; position < operands.length && (!other || other.isWarning); position++)
    other = immediateFlaw(fits, operands[position]!, position, assembler, bits) ?? other;
  return other ?? flaw ?? warning;
}

/** Why the assembler would reject the instruction or warn of it, if it would. Its name must be known. */
export function flawOf(written: Written, assembler: Assembler, bits: Bits): Flaw | undefined {
  if (isApxMnemonic(written.name)) return undefined;
  const flaw = strictFlaw(written, assembler, bits);
  if (!flaw || flaw.isWarning) return flaw;
  const isValid = (other: Written): boolean => !isError(strictFlaw(other, assembler, bits));
  if (isOverlooked(written, flaw, assembler, isValid)) return { ...flaw, isWarning: true };
  const extension = newerExtension(written, flaw, bits, isValid);
  return extension ? { kind: 'newer', extension, unlessAlone: isShiftByOne(written) ? flaw : undefined } : flaw;
}
