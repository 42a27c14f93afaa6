import type { Dialect, Problem } from '../../program/program';
import type { Origin } from '../../source/origin';
import { treeOf } from '../../syntax/tree';

/** The written statement in which a problem lies. */
export interface Faulty {
  readonly problem: Problem;
  readonly origin: Origin;
  /** Its text, with every character of its strings made a quote. */
  readonly code: string;
}

export function faultyStatement(problem: Problem, dialect: Dialect): Faulty | undefined {
  const tree = treeOf(problem.origin.file, dialect);
  const number = tree.numberAt(problem.origin.start);
  if (number < 0 || tree.isDirective(number) || tree.spanOf(number).end < problem.origin.start) return undefined;
  const code = tree.textOf(number).replace(/"[^"]*"|'[^']*'|`[^`]*`/g, ({ length }) => '"'.repeat(length));
  const span = tree.spanOf(number);
  return { problem, origin: problem.origin.spanning(span.start, span.end), code };
}
