import { FIRST_VECTOR } from '../flow/convention';
import type { Rule } from './rule';
import { firstOfEach, names, PROLOG_RULES } from './wording';

export const unrecordedSave: Rule = {
  name: 'unrecorded-save',
  category: 'unwind',
  summary: 'A nonvolatile register is changed, and the unwind data does not say where its value is kept.',
  why: 'After an exception, the handler in a caller goes on with the wrong value in that register.',
  fixes: ['unwindData', 'frame'],
  bad: 'f PROC FRAME | .endprolog | mov [rsp+8], rbx | !mov rbx, rcx | mov rbx, [rsp+8] | ret | f ENDP',
  good: 'f PROC FRAME | mov [rsp+8], rbx | .savereg rbx, 8 | .endprolog | mov rbx, rcx | mov rbx, [rsp+8] | ret | f ENDP',
  yieldsTo: [...PROLOG_RULES, 'register-lost', 'epilog-mismatch'],
  *checkDisagreement({ divergences, spell }) {
    const changes = divergences.filter(({ cause }) => cause === 'unrecorded');
    for (const { step, registers } of firstOfEach(changes, (change) => change.registers.join())) {
      const directive = spell.directiveName(registers[0]! >= FIRST_VECTOR ? 'saveVector' : 'save');
      const message = `this changes ${names(registers)}, and no directive above it says where the caller's value is; an exception would return with the new one. Save it in the prolog, and record that with ${directive}.`;
      yield { severity: 'error', message, origin: step.node.origin };
    }
  },
};
