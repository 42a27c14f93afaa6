import type { Rule } from './rule';
import { firstOfEach, names } from './wording';

export const saveOverwritten: Rule = {
  name: 'save-overwritten',
  summary: 'A store covers the return address, or the slot that the unwinder restores a register from.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | !mov [rsp], rcx | mov eax, 1 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkFunction({ divergences }) {
    const stores = divergences.filter(({ cause }) => cause === 'overwritten');
    for (const { step, registers } of firstOfEach(stores, (store) => store.registers.join())) {
      const what = registers.length ? `the saved ${names(registers)}` : 'the return address';
      yield { severity: 'error', message: `this overwrites ${what}, which the caller needs back. Give each value a slot of its own.`, origin: step.node.origin };
    }
  },
};
