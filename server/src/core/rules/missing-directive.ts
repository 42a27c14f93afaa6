import type { Step } from '../flow/flow';
import type { Rule } from './rule';
import { consequence, doing, prologSeverity, WRITTEN_PROLOG } from './wording';

/** A directive can follow the one instruction that MASM writes for a `PROC` line, and none of several. */
const isDescribable = ({ node, predecessors }: Step): boolean =>
  node.next?.origin !== node.origin && predecessors[0]?.node.origin !== node.origin;

export const missingDirective: Rule = {
  name: 'missing-directive',
  category: 'unwind',
  summary: 'A prolog instruction changes the frame, and no directive records it.',
  why: 'An exception, a debugger or a crash reporter then gives the caller wrong registers, or does not find it.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | !push rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkDisagreement(facts) {
    for (const fault of facts.prologFaults) {
      if (fault.kind !== 'missing') continue;
      const { step, operation } = fault.action;
      const isWritten = step.node.origin === step.node.procedure?.origin && !isDescribable(step);
      const advice = isWritten ? WRITTEN_PROLOG : `Write ${facts.spell.directive(operation)} ${facts.spell.side} it.`;
      const message = `this ${doing(operation)}, but no directive records it; ${consequence(facts)}. ${advice}`;
      yield { severity: prologSeverity(facts), message, origin: step.node.origin };
    }
  },
};
