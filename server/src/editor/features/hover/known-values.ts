import { Access } from '../../../core/isa/instruction';
import type { Item, Operand } from '../../../core/program/program';
import type { Document } from '../document';
import { Lines } from '../lines';
import type { Site } from './site';

const MAX_LOOK_BACK = 32;

function numberIn(operand: Operand | undefined): number | undefined {
  if (operand?.kind !== 'immediate' || operand.value.terms.length) return undefined;
  return Number.isSafeInteger(operand.value.constant) ? operand.value.constant : undefined;
}

/** The low 32 bits, or for `isByte` at least the low 8, that the straight code above a position leaves in a register. */
function setAbove(
  items: readonly Item[],
  position: number,
  index: number,
  isByte: boolean,
  limit: number,
): number | undefined {
  for (let at = position - 1; at >= limit; at--) {
    const item = items[at]!;
    if (item.kind === 'cfi' || item.kind === 'directive') continue;
    if (item.kind !== 'instruction') return undefined;
    const { mnemonic, operands, effects } = item.operation;
    if (!/^(?:next|branch)$/.test(effects.control) || effects.writesGprs & (1 << index)) return undefined;
    // An interrupt's handler may change any register.
    if (/^(?:int|sys)/.test(mnemonic)) return undefined;
    const target = operands.find(
      (each, n) =>
        each.kind === 'register' && each.class === 'gpr' && each.index === index && effects.access[n]! & Access.write,
    );
    if (target?.kind !== 'register') continue;
    if (target.name.endsWith('h')) return undefined;
    const earlier = (): number => setAbove(items, at, index, isByte, limit) ?? NaN;
    const previous = items[at - 1];
    const pushed =
      previous?.kind === 'instruction' && previous.operation.mnemonic === 'push'
        ? previous.operation.operands[0]
        : undefined;
    let value = NaN;
    if (mnemonic === 'mov') value = numberIn(operands[1]) ?? NaN;
    else if (mnemonic === 'pop') value = numberIn(pushed) ?? NaN;
    else if (mnemonic === 'inc') value = earlier() + 1;
    else if (/^(?:xor|sub)$/.test(mnemonic) && operands[0] === operands[1]) value = 0;
    const range = 2 ** (Math.min(target.size, 4) * 8);
    const upper = isByte || target.size >= 4 || mnemonic === 'inc' ? 0 : Math.floor(earlier() / range) * range;
    if (mnemonic === 'inc' && !isByte && value >= range) return undefined;
    const result = upper + (((value % range) + range) % range);
    return Number.isNaN(result) ? undefined : result;
  }
  return undefined;
}

/**
 * The number in a general register before an instruction. The checker knows it in the 64-bit code that it follows.
 * Elsewhere it has to be set just above, with no label between.
 */
export function numberBefore(
  { file, analysis }: Document,
  site: Site,
  index: number,
  isByte = false,
): number | undefined {
  const { instruction, items, position, isRepeated } = site;
  if (isRepeated) return undefined;
  const line = Lines.of(analysis, file).at(file.position(instruction.origin.start).line);
  const value = line?.steps.find(({ node }) => node.origin === instruction.origin)?.before.registers[index];
  if (value?.kind === 'constant') return value.value;
  return setAbove(items, position, index, isByte, Math.max(0, position - MAX_LOOK_BACK));
}
