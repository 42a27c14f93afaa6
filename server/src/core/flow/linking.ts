// The names by which one assembled file is linked with others.
import { type Code, externalTarget } from './code';
import type { Usage } from './other-files';
import { aliasesOf, METADATA } from './references';
import type { Sum, Target } from '../program/program';

/** It is plain data. */
export interface Linking {
  readonly target: Target;
  /** Its global labels of 64-bit code. */
  readonly defined: ReadonlySet<string>;
  readonly used: ReadonlyMap<string, Usage>;
  /** Some of it was not read, and may use any name. */
  readonly isIncomplete: boolean;
}

export function linkingOf(code: Code): Linking {
  const { program } = code;
  const defined = new Set<string>();
  for (const { labels, isData, obstacle } of code.labelled)
    for (const { symbol } of isData || obstacle?.code === 'not-64-bit' ? [] : labels)
      if (symbol.global) defined.add(symbol.name);
  for (const [node, names] of aliasesOf(code)) if (!node.isData) for (const name of names) defined.add(name);
  const used = new Map<string, Usage>();
  const take = ({ terms }: Sum): void => {
    for (const { symbol } of terms) if (symbol.kind === 'external') used.set(symbol.name, 'addressTaken');
  };
  for (const { operation } of code.referring) {
    const callee = externalTarget(operation, program);
    if (callee) used.set(callee.name, used.get(callee.name) ?? 'called');
    else
      for (const operand of operation.operands)
        if (operand.kind !== 'register') take(operand.kind === 'memory' ? operand.displacement : operand.value);
  }
  const hasData = code.segments.some((segment) => segment.hasData);
  for (const { name, items, executable } of program.sections)
    for (const item of METADATA.test(name) || (executable && !hasData) ? [] : items)
      if (item.kind === 'data') item.values.forEach(take);
  return { target: program.target, defined, used, isIncomplete: !!program.incomplete || program.hasUnreadCode };
}
