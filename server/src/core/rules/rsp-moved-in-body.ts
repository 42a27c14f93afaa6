import type { Rule } from './rule';
import { PROLOG_RULES } from './wording';

export const rspMovedInBody: Rule = {
  name: 'rsp-moved-in-body',
  category: 'unwind',
  summary:
    'rsp moves after the prolog, and the unwinder needs it to find the frame: there is no frame register, or a push is recorded after it is set.',
  why: 'An exception, a debugger or a crash reporter there takes some other value for the return address.',
  fixes: ['unwindData', 'frame'],
  bad: 'f PROC FRAME | .endprolog | !push rcx | inc ecx | pop rax | ret | f ENDP',
  good: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+0] | .setframe rbp, 0 | .endprolog | push rcx | inc ecx | pop rax | lea rsp, [rbp+320] | pop rbp | ret | f ENDP',
  yieldsTo: PROLOG_RULES,
  *checkDisagreement({ divergences, spell }) {
    for (const { cause, step } of divergences) {
      if (cause !== 'stackMoved') continue;
      const frame = step.node.region?.frameRegister;
      const message = frame
        ? `this moves rsp, but the pushes recorded after ${frame.name} is set are found through rsp; an exception would restore them from the wrong place. Push every register before setting ${frame.name}.`
        : `this moves rsp in a way that the prolog does not record, and there is no frame register; an exception would not find the caller. Allocate the space in the prolog, or set a frame register and record it with ${spell.directiveName('setFrame')}.`;
      yield { severity: 'error', message, origin: step.node.origin };
      return;
    }
  },
};
