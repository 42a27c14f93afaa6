// A habit from another assembler fails far from its cause. This names the cause, on statements that are faulty anyway.
import type { Dialect, Name, Problem } from '../../program/program';
import type { Origin } from '../../source/origin';
import { wrongCommentMark } from './comments';
import { faultyStatement } from './faulty';
import { foreignWords, missingComma } from './words';

const SYMPTOMS = new Set<Problem['rule']>(['syntax', 'unknown-mnemonic', 'undefined-label', 'invalid-instruction']);
const MAX_STATEMENT_LENGTH = 300;

const lineOf = ({ file, start }: Origin): string => `${file.position(start).line} ${file.path}`;

/** Puts one problem that names the cause in place of all that follow from it. */
export function explainHabits(problems: Problem[], dialect: Dialect, symbols: readonly Name[]): Problem[] {
  const symptoms = problems.filter(({ rule }) => SYMPTOMS.has(rule));
  if (!symptoms.length) return problems;
  const names = new Map(symbols.map((symbol) => [symbol.name, symbol]));
  const causes = new Map<Problem, Problem | undefined>();
  /** By line, the offset up to which a cause has been found. */
  const explained = new Map<string, number>();
  for (const problem of symptoms.sort((a, b) => a.origin.start - b.origin.start)) {
    const line = lineOf(problem.origin);
    if (problem.origin.start < (explained.get(line) ?? 0)) {
      causes.set(problem, undefined);
      continue;
    }
    const faulty = faultyStatement(problem, dialect);
    if (!faulty || faulty.code.length > MAX_STATEMENT_LENGTH) continue;
    const comment = wrongCommentMark(faulty, dialect);
    const isWord = problem.rule === 'syntax' || problem.rule === 'undefined-label';
    const cause =
      comment ??
      (isWord ? foreignWords(faulty, dialect, names) : undefined) ??
      (problem.rule === 'syntax' ? missingComma(faulty, dialect) : undefined);
    if (!cause) continue;
    causes.set(problem, cause);
    explained.set(line, comment ? Infinity : faulty.origin.end);
  }
  return problems.flatMap((problem) => (causes.has(problem) ? (causes.get(problem) ?? []) : problem));
}
