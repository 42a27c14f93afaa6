import type { Rule } from './rule';
import { consequence, doing, prologSeverity } from './wording';

export const missingDirective: Rule = {
  name: 'missing-directive',
  summary: 'A prolog instruction changes the frame, and no directive records it.',
  bad: 'f PROC FRAME | !push rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkDisagreement(facts) {
    for (const fault of facts.prologFaults) {
      if (fault.kind !== 'missing') continue;
      const { step, operation } = fault.action;
      const message = `this ${doing(operation)}, but no directive records it; ${consequence(facts)}. Write ${facts.spell.directive(operation)} ${facts.spell.side} it.`;
      yield { severity: prologSeverity(facts), message, origin: step.node.origin };
    }
  },
};
