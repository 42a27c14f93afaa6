import type { Analysis } from '../../core/analysis/analyse';
import type { Node } from '../../core/flow/code';
import type { Name, Sum } from '../../core/program/program';

export interface Reach {
  readonly names: ReadonlySet<string>;
  readonly entersSystem: boolean;
}

/**
 * What a function may use, by itself or through the code that it reaches. All that data names counts as reached.
 * Undefined where a line on the way was not understood.
 */
export function reachOf({ program, unit: { code } }: Analysis, start: Node): Reach | undefined {
  const names = new Set<Name>();
  const nodes = new Set([start]);
  const take = ({ terms }: Sum): void => {
    for (const { symbol } of terms) {
      if (names.has(symbol)) continue;
      names.add(symbol);
      if (symbol.value) take(symbol.value);
      const node = code.nodeOf(symbol);
      if (node) nodes.add(node);
    }
  };
  for (const { name, items } of program.sections)
    if (!/^\.(?:[px]data|debug|eh_frame)/.test(name))
      for (const item of items) if (item.kind === 'data') item.values.forEach(take);
  for (const { operation, obstacle, isData, next } of nodes) {
    if (obstacle && !isData) return undefined;
    for (const operand of operation.operands)
      if (operand.kind === 'immediate') take(operand.value);
      else if (operand.kind === 'memory') take(operand.displacement);
    if (next && operation.effects.control !== 'return' && operation.effects.control !== 'jump') nodes.add(next);
  }
  return {
    names: new Set([...names].map(({ name }) => name)),
    entersSystem: [...nodes].some(({ operation }) => /^(?:syscall|sysenter|int)$/.test(operation.mnemonic)),
  };
}
