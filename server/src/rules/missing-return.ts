import { runsOffProcedure } from '../flow/flow';
import type { Rule } from './rule';

export const missingReturn: Rule = {
  name: 'missing-return',
  summary: 'Execution runs past the end of a procedure, and no code follows it in the file.',
  bad: 'f PROC | !xor eax, eax | f ENDP',
  good: 'f PROC | xor eax, eax | ret | f ENDP',
  *checkFunction({ flow }) {
    if (!flow.stuck) return;
    for (const step of flow.steps) {
      if (!runsOffProcedure(step)) continue;
      yield {
        severity: 'error',
        message:
          'execution runs past this, the last instruction of the function, into whatever the linker puts next. End it with `ret`.',
        origin: step.node.origin,
      };
    }
  },
};
