import { writesRegister } from '../../flow/accesses';
import type { Step } from '../../flow/flow';
import { isEntryValue } from '../../flow/values';
import { Access } from '../../isa/instruction';
import { RAX, RDX } from '../../isa/registers';
import type { FunctionFacts, Report, Rule } from '../rule';
import { at, line } from '../wording';
import { REMARK, WARNING } from './confidence';
import { dividendSetter, isDivision, divisorSize } from './divisions';
import { plain } from '../../program/spelling';

const DIVIDENDS: Record<number, string> = { 2: 'dx:ax', 4: 'edx:eax', 8: 'rdx:rax' };

/** It gives rdx a value that does not come from the remainder. `add dl, '0'` does not. */
function replacesRemainder(step: Step): boolean {
  const {
    operands: [target, source],
    effects,
  } = step.node.operation;
  const isAdjusted =
    target?.kind === 'register' &&
    target.index === RDX &&
    effects.access[0]! & Access.read &&
    source?.kind === 'immediate' &&
    effects.meaning !== 'and';
  return writesRegister(step, RDX) && !isAdjusted;
}

/** The edge on which a test has just found rax to be zero. That is then the next digit of a long division. */
function isQuotientZero({ node, predecessors }: Step, next: Step): boolean {
  const { mnemonic, operands: [first, second] = [] } = predecessors[0]?.node.operation ?? {};
  const testsRax = mnemonic === 'test' && first === second && first?.kind === 'register' && first.index === RAX;
  const isTaken = next.node !== node.next;
  return testsRax && (isTaken ? /^j[ez]$/ : /^jn[ez]$/).test(node.operation.mnemonic);
}

/** The division that takes this one's quotient and remainder as its dividend. Long division loads the next digit into rax between. */
function nextDivision(division: Step): Step | undefined {
  const reached = new Set(division.successors);
  for (const step of reached) {
    if (isDivision(step)) return step;
    if (!writesRegister(step, RAX) && !replacesRemainder(step))
      for (const next of step.successors) if (!isQuotientZero(step, next)) reached.add(next);
  }
  return undefined;
}

function report(division: Step, why: string, facts: FunctionFacts): Omit<Report, 'severity'> {
  const remedy = dividendSetter(division, facts);
  return {
    message: `this divides ${DIVIDENDS[divisorSize(division)]}, and ${why}. Write ${remedy} before it.`,
    origin: division.node.origin,
    insertion: plain(remedy),
  };
}

export const staleDividend: Rule = {
  name: 'stale-dividend',
  category: 'convention',
  summary:
    'A division takes rdx as the upper half of its dividend, and rdx still holds the last remainder, or what it held on entry.',
  why: 'The quotient is wrong, or too large for its register, which faults.',
  bad: 'f PROC | mov eax, ecx | xor edx, edx | div r8d | !div r8d | ret | f ENDP',
  good: 'f PROC | mov eax, ecx | xor edx, edx | div r8d | xor edx, edx | div r8d | ret | f ENDP',
  *checkFunction(facts) {
    const { flow, definedness, unit } = facts;
    if (!unit.code.divides) return;
    const divisions = flow.steps.filter(isDivision);
    for (const division of divisions) {
      const next = nextDivision(division);
      if (next)
        yield {
          ...WARNING,
          ...report(
            next,
            `rdx still holds the remainder of ${next === division ? 'the last round' : line(division)}`,
            facts,
          ),
          related: next === division ? [] : [at(division, 'The remainder is left here.')],
        };
      const isHandedIn =
        isEntryValue(division.before.registers[RDX]!, RDX) && flow.entry.isGlobal && !flow.entry.isPrivate;
      // Where rdx is no argument, that it holds garbage is reported.
      if (!isHandedIn || !definedness || definedness.start.low & (1 << RDX)) continue;
      const mayBeMeant = divisorSize(division) === 8 && (!!definedness.prototype || unit.program.target === 'windows');
      yield { ...(mayBeMeant ? REMARK : WARNING), ...report(division, 'rdx still holds what it held on entry', facts) };
    }
  },
};
