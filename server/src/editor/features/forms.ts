// Which forms of an instruction a half-typed statement may still become.
import type { Operand } from '../../core/isa/instruction';
import { flawOf } from '../../core/isa/match/match';
import { findRegister, type Register } from '../../core/isa/registers';
import { isMnemonic } from '../../core/isa/resolve';
import type { Bits } from '../../core/isa/select';
import type { Syntax } from '../../core/program/program';
import { PTR_SIZES } from '../../core/dialects/shared/operands';
import type { InstructionForm } from '../reference/instructions';

const ZERO = { constant: 0, terms: [] };
const SAMPLES: Record<string, string> = {
  r8: 'bl',
  r16: 'bx',
  r32: 'ebx',
  r64: 'rbx',
  sreg: 'ds',
  cr: 'cr0',
  dr: 'dr0',
};
const SUFFIX_SIZES: Record<string, number> = { b: 1, w: 2, l: 4, q: 8 };

/** A register or a number of a form's kind. */
function sampleOf(kind: string): Operand | undefined {
  if (kind.startsWith('imm')) return { kind: 'immediate', value: ZERO };
  const name = /^\w+/.exec(kind.replace('r/m', 'r'))![0];
  const register = findRegister(SAMPLES[name] ?? name);
  return register ?? (/^[xyz]mm$/.test(name) ? findRegister(`${name}0`) : undefined);
}

/**
 * The forms that the mode has and that AT&T's suffix allows, as the checker judges them. The reference lists those of 64-bit code,
 * so elsewhere a 64-bit operand stands for a 32-bit one.
 */
export function formsFor(
  head: string,
  forms: readonly InstructionForm[],
  syntax: Syntax,
  bits: Bits,
): readonly InstructionForm[] {
  if (syntax !== 'att' && bits === 64) return forms;
  const isValid = ({ operands: kinds }: InstructionForm): boolean => {
    const operands = kinds.flatMap((kind) => sampleOf(kind) ?? []);
    const written = {
      name: head.toLowerCase(),
      operands,
      prefixes: 0,
      prefixWords: [],
      immediateSize: 0,
      broadcastCount: 0,
    };
    if (operands.length === kinds.length) return !flawOf(written, syntax, bits);
    // With memory or a label among them, only the general registers are held against the suffix.
    const size =
      syntax === 'att' && (written.name === 'movq' || !isMnemonic(written.name))
        ? SUFFIX_SIZES[written.name.at(-1)!]
        : undefined;
    const sizes = operands.flatMap((operand) =>
      operand.kind === 'register' && operand.class === 'gpr' ? operand.size : [],
    );
    return (bits === 64 || !sizes.includes(8)) && (!size || !sizes.length || sizes.includes(size));
  };
  const narrowed = forms.map((form) =>
    bits === 64 ? form : { ...form, operands: form.operands.map((kind) => kind.replace(/(?<=^r(?:\/m)?)64/, '32')) },
  );
  const valid = [...new Map(narrowed.filter(isValid).map((form) => [form.operands.join(), form])).values()];
  return valid.length ? valid : forms;
}

export function takesRegister(kind: string, register: Register): boolean {
  if (register.class === 'gpr')
    return kind === register.name || new RegExp(`^r(?:/m)?${register.size * 8}\\b`).test(kind);
  return kind.startsWith(register.name.replace(/\d+$/, '')) || (kind === 'sreg' && register.class === 'segment');
}

/** Whether an operand, as typed, can be of a form's kind, such as `r/m64` or `imm8`. What is not plain fits anything. */
export function fits(typed: string, kind: string): boolean {
  const text = typed.replace(/\{.*/, '').trim().toLowerCase();
  const register = findRegister(text.replace('%', ''));
  if (register) return takesRegister(kind, register);
  if (/^\$|^-?\d\w*$/.test(text)) return /^(?:imm|rel|1$)/.test(kind);
  if (!/[[(]/.test(text) || /^%?st\(/.test(text)) return true;
  const size = PTR_SIZES.get(/^\w*/.exec(text)![0]);
  const sizes = Array.from(kind.matchAll(/(?:^|\/)m(\d+)/g), ([, bits]) => Number(bits) / 8);
  return /(?:^|\/)(?:m(?!m|offs)|vm)/.test(kind) && (!size || !sizes.length || sizes.includes(size));
}

/** The operands in the text after a mnemonic. The last is the one being typed. */
export const typedOperands = (rest: string): string[] => rest.split(/,(?![^(]*\))/);
