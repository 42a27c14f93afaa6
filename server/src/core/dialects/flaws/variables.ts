// What the declaration of a variable says of the size with which it should be used.
import type { Name, Operand, Section } from '../../program/program';
import type { Flawed, Variable } from './flawed';

/** The labels that data follows. */
export function variablesIn(sections: readonly Section[]): Map<Name, Variable> {
  const variables = new Map<Name, Variable>();
  for (const { items } of sections) {
    let following: Variable | undefined;
    let isLabelled = false;
    for (const item of items.toReversed()) {
      if (item.kind === 'data')
        following = { unit: item.unit, length: item.length + (isLabelled ? 0 : (following?.length ?? 0)) };
      else if (item.kind !== 'label') following = undefined;
      else if (following?.unit) variables.set(item.symbol, following);
      isLabelled = item.kind === 'label';
    }
  }
  return variables;
}

/** The variable that a memory operand names. */
export function variableOf({ variables }: Flawed, operand: Operand | undefined): Variable | undefined {
  const [term, other] = operand?.kind === 'memory' ? operand.displacement.terms : [];
  return term && !other ? variables?.get(term.symbol.value?.terms[0]?.symbol ?? term.symbol) : undefined;
}

/** The same, where in MASM a field or a `LOCAL` counts too: its type has given the operand its size. */
export function variableAt(flawed: Flawed, position: number): Variable | undefined {
  const operand = flawed.written.operands[position];
  const variable = variableOf(flawed, operand);
  const isTyped = flawed.assembler === 'masm' && operand?.kind === 'memory' && operand.size > 0;
  if (!isTyped || variable?.unit === operand.size || /\bptr\b/i.test(flawed.text.operand(position))) return variable;
  return { unit: operand.size, length: operand.size };
}
