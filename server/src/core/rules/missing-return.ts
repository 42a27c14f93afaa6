import { runsOffEnd } from '../flow/returning';
import type { Rule } from './rule';

export const missingReturn: Rule = {
  name: 'missing-return',
  category: 'stack',
  summary:
    'Execution runs past the end of a procedure, into nothing, or with its frame built into the prolog of the next.',
  why: 'The processor runs whatever bytes come next, and mostly crashes.',
  bad: 'f PROC | !xor eax, eax | f ENDP',
  good: 'f PROC | xor eax, eax | ret | f ENDP',
  *checkFunction({ flow, unit }) {
    if (!flow.stuck) return;
    const ending = flow.entry.isOutermost ? 'the `exit` system call' : 'its epilog and `ret`';
    for (const step of flow.steps) {
      if (!runsOffEnd(step, flow.entry, unit.code)) continue;
      yield {
        severity: 'error',
        message: `execution runs past this, the last instruction of the function, into whatever lies after it. End it with ${ending}.`,
        origin: step.node.origin,
      };
    }
  },
};
