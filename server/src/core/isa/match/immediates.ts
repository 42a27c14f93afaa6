import type { Operand } from '../instruction';
import type { Fit } from './fits';
import type { Assembler, Flaw } from './written';
import type { Form } from '../form';
import type { Bits } from '../select';

/** Whether the assembler cuts a number that does not fit, and only warns. */
function cuts(
  assembler: Assembler,
  { form, mnemonic, hasSuffix }: Fit,
  bytes: number,
  isSigned: boolean,
  value: number,
  mode: Bits,
): boolean {
  if (assembler === 'nasm') return true;
  // ml64 takes 32 bits for a 64-bit operation, and the processor then extends their sign.
  if (assembler === 'masm') return isSigned && bytes === 4 && Math.abs(value) < 2 ** 32;
  if (mode < 64 && Math.abs(value) >= 2 ** 31) return true;
  const [first] = form.patterns;
  const size =
    form.operandSize || (/^m(?:offs)?$/.test(first!) ? form.effects.memorySize : Number(/^(?:r1|al)$/.test(first!)));
  if (/^(?:retf?|enter)$/.test(mnemonic)) return mode === 16 || (form.operandSize === 2 && hasSuffix);
  return !isSigned && (size === bytes || form.patterns.includes('al') || /^(?:bextr|lwp\w+)$/.test(mnemonic));
}

/** 0FFFFFFFFh is -1 to a 32-bit operation. GAS also reads it so for a narrower one, and for a byte that selects or counts. */
function wrapped(
  value: number,
  { operandSize, patterns }: Form,
  isSigned: boolean,
  assembler: Assembler,
  mode: Bits,
): number {
  const isVector = patterns.some((pattern) => /^(?:v|mmx|mask)/.test(pattern));
  const size = operandSize || (patterns.includes('r8') ? 8 : patterns.includes('r4') ? 4 : isVector ? mode / 8 : 2);
  const isGas = assembler === 'att' || assembler === 'gas-intel';
  const widths = size === 8 ? [] : isGas ? [size * 8, 32] : isSigned ? [size * 8] : [];
  const width = widths.find((bits) => value >= 2 ** (bits - 1) && value < 2 ** bits);
  return width ? value - 2 ** width : value;
}

function flawIn(fit: Fit, position: number, value: number, assembler: Assembler, mode: Bits): Flaw | undefined {
  const pattern = fit.patterns[position];
  if (pattern === 'ione') return value === 1 ? undefined : { kind: 'immediate', position, bits: 0, isSigned: false };
  const bytes = Number(pattern?.at(-1));
  if (!(bytes < 8)) return undefined;
  const [bits, isSigned] = [bytes * 8, pattern![1] === 's'];
  // With ml64, `and rsp, 0FFFFFFF0h` and `cmp rax, 0FFFFFFFFh` are usual ways to write -16 and -1.
  if (assembler === 'masm' && pattern === 'is4' && /^(?:and|cmp)$/.test(fit.mnemonic) && value >>> 0 === value)
    return undefined;
  const isWarning = cuts(assembler, fit, bytes, isSigned, value, mode);
  const least = isSigned || (!isWarning && assembler !== 'masm') ? -(2 ** (bits - 1)) : -(2 ** bits);
  const fits = [value, wrapped(value, fit.form, isSigned, assembler, mode)].some(
    (each) => each >= least && each < 2 ** (isSigned ? bits - 1 : bits),
  );
  return fits ? undefined : { kind: 'immediate', position, bits, isSigned, isWarning };
}

/** The flaw of the form that comes nearest to holding the number, unless one does. */
export function immediateFlaw(
  fits: readonly Fit[],
  operand: Operand,
  position: number,
  assembler: Assembler,
  mode: Bits,
): Flaw | undefined {
  if (operand.kind !== 'immediate') return undefined;
  const { constant, terms } = operand.value;
  if (terms.length || Number.isNaN(constant)) return undefined;
  if (assembler === 'masm' && mode === 64 && /^i(?:near|short)$/.test(fits[0]!.patterns[position] ?? ''))
    return { kind: 'number-as-target' };
  if (constant >= 0 && constant <= 127) return undefined;
  let nearest: (Flaw & { kind: 'immediate' }) | undefined;
  for (const fit of fits) {
    const flaw = flawIn(fit, position, constant, assembler, mode);
    if (flaw?.kind !== 'immediate') return undefined;
    if (!nearest || flaw.bits > nearest.bits || (flaw.bits === nearest.bits && flaw.isWarning)) nearest = flaw;
  }
  return nearest;
}
