import { memo } from '../source/memo';
import table from './generated/features.json';
import { type Operation, Prefix, type ResolvedEffects, roundingOf } from './instruction';
import { Feature } from './levels';
import { asLegacy } from './apx';
import { selectForms } from './select';

let byCode: readonly string[] | undefined;

/** Instructions with the same effects have the same forms, so each is looked up once. */
const knownOf = memo<ResolvedEffects, { plain?: number; evex?: number }>(() => ({}));

function needsEvex({ operands, prefixes }: Operation): boolean {
  if (prefixes & (Prefix.masked | Prefix.evex) || (prefixes && roundingOf(prefixes))) return true;
  return operands.some((operand) => {
    const register = operand.kind === 'memory' ? operand.index : operand;
    return register?.kind === 'register' && register.class === 'vector' && register.index > 15;
  });
}

function leastOf({ mnemonic, operands }: Operation, isEvex: boolean): number {
  const rows = (byCode ??= table.byCode.split(','));
  const needs = selectForms(mnemonic, operands.map(asLegacy), { bits: 64, operandSize: 0, anyGprSize: true })
    .filter(({ encoding }) => !isEvex || encoding.scheme === 'evex')
    .map(({ code, encoding }) => Number(rows[code] ?? 0) | (encoding.scheme === 'evex' ? Feature['AVX-512'] : 0));
  return needs.length ? Math.min(...needs) : 0;
}

/** The bits of `Feature` that an instruction needs, in the least demanding form that fits it. */
export function featuresOf(operation: Operation): number {
  const known = knownOf(operation.effects);
  return needsEvex(operation) ? (known.evex ??= leastOf(operation, true)) : (known.plain ??= leastOf(operation, false));
}
