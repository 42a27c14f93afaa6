import type { Rule } from './rule';
import { PROLOG_RULES } from './wording';

export const jumpReadAsEpilog: Rule = {
  name: 'jump-read-as-epilog',
  category: 'unwind',
  summary:
    'A jump leaves its unwind record with the frame still built. The unwinder reads every such jump as a tail call.',
  why: "A profiler's sample or an asynchronous exception at that jump takes a saved register for the return address.",
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | !jmp shared | f ENDP | g PROC FRAME | push rbx | .pushreg rbx | .endprolog | shared:: pop rbx | ret | g ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  yieldsTo: PROLOG_RULES,
  *checkDisagreement({ divergences }) {
    for (const { cause, step } of divergences) {
      if (cause !== 'jumpOut') continue;
      const message =
        'this jump leaves its unwind record, so an exception here would take it for a tail call, although the frame is still built. Use a conditional jump, or keep the target in the same function.';
      yield { severity: 'warning', message, origin: step.node.origin };
    }
  },
};
