// Masks, broadcasts and rounding, and the registers that only EVEX can name.
import { Trait } from '../form';
import { Prefix, roundingOf } from '../instruction';
import type { Register } from '../registers';
import type { Fit } from './fits';
import type { Assembler, Flaw, Written } from './written';

const isEvex = ({ form }: Fit): boolean => form.encoding.scheme === 'evex';
const has =
  (trait: number) =>
  ({ form }: Fit): boolean =>
    !!(form.traits & trait);

/** The fits that can encode all that is asked for, or what none of them can. */
export function decorated(
  fits: readonly Fit[],
  written: Written,
  high: Register | undefined,
  assembler: Assembler,
): readonly Fit[] | Flaw {
  const { operands, prefixes, broadcastCount } = written;
  const memory = operands.find((operand) => operand.kind === 'memory');
  const rounding = roundingOf(prefixes);
  const isMasked = !!(prefixes & Prefix.masked);
  let left = fits;
  const keeps = (test: (fit: Fit) => boolean): boolean => (left = left.filter(test)).length > 0;
  if (high && !keeps(isEvex)) return { kind: 'needs-evex', register: high };
  if (prefixes & Prefix.evex && !keeps(isEvex)) return { kind: 'encoding' };
  if (memory?.broadcast) {
    if (!keeps(({ form }) => form.broadcastSize > 0)) return { kind: 'broadcast' };
    const countOf = ({ form }: Fit): number => form.effects.memorySize / form.broadcastSize;
    const count = countOf(left[0]!);
    if (broadcastCount && !keeps((fit) => countOf(fit) === broadcastCount)) return { kind: 'broadcast-count', count };
  }
  if (isMasked && !keeps(has(Trait.mask))) return { kind: 'mask' };
  if (!isMasked && !keeps((fit) => !has(Trait.needsMask)(fit))) return { kind: 'needs-mask' };
  if (prefixes & Prefix.zeroing) {
    const canZero = keeps(has(Trait.zeroing)) && (assembler === 'nasm' || isMasked) && operands[0]?.kind !== 'memory';
    if (!canZero) return { kind: 'zeroing' };
  }
  if (rounding && !keeps(has(rounding === 'sae' ? Trait.sae : Trait.rounding))) return { kind: 'rounding' };
  if (prefixes & Prefix.vex && !keeps(({ form }) => form.encoding.scheme.startsWith('vex')))
    return { kind: 'encoding' };
  return left;
}

/** A gather, a tile operation and a complex product fault if certain of their registers are the same. */
export function sameRegisterFlaw(
  { form, mnemonic }: Fit,
  { operands }: Written,
  assembler: Assembler,
): Flaw | undefined {
  if (!(form.traits & (Trait.allDistinct | Trait.distinctDestination))) return undefined;
  const registers = operands
    .flatMap((operand) =>
      operand.kind === 'memory' ? (operand.index ?? []) : operand.kind === 'register' ? operand : [],
    )
    .filter((register) => register.class === 'vector' || register.class === 'tile');
  const firsts = form.traits & Trait.allDistinct ? registers : registers.slice(0, 1);
  const register = firsts.find((first, at) =>
    registers.some(({ index }, other) => other > at && index === first.index),
  );
  return (
    register && {
      kind: 'same-register',
      register,
      isWarning: assembler === 'nasm' || assembler === 'masm' || mnemonic.includes('gather'),
    }
  );
}
