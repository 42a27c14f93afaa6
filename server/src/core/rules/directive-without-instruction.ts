import type { Rule } from './rule';
import { consequence, doing, prologSeverity } from './wording';

export const directiveWithoutInstruction: Rule = {
  name: 'directive-without-instruction',
  category: 'unwind',
  summary: 'A directive records something that no instruction of the prolog does.',
  why: 'The unwinder undoes something that was never done, and so reads the wrong slots.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | !.allocstack 32 | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkDisagreement(facts) {
    for (const fault of facts.prologFaults) {
      if (fault.kind !== 'orphan' || fault.directive.operation.kind === 'endProlog') continue;
      const message = `this records that the prolog ${doing(fault.directive.operation)}, but no instruction does; ${consequence(facts)}. Remove the directive, or write its instruction above it.`;
      yield { severity: prologSeverity(facts), message, origin: fault.directive.origin };
    }
  },
};
