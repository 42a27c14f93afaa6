import { stackPointer } from '../flow/state';
import { imbalance } from './exits';
import type { Rule } from './rule';
import { BODY_RULES } from './wording';

export const unbalancedStack: Rule = {
  name: 'unbalanced-stack',
  category: 'stack',
  summary: 'A return or a tail call is reached with rsp somewhere other than at the return address.',
  why: '`ret` jumps to whatever is on top of the stack, and the program crashes at an address that means nothing.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | !ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  yieldsTo: [...BODY_RULES, 'epilog-mismatch'],
  *checkFunction({ flow, unit }) {
    for (const step of flow.exits) {
      if (
        flow.entry.isOutermost &&
        step.exit === 'return' &&
        unit.program.target === 'linux' &&
        flow.entry.name === '_start'
      )
        yield {
          severity: 'error',
          message:
            '`_start` has no caller to return to: the top of its stack is the count of arguments. End with the `exit` system call.',
          origin: step.node.origin,
        };
      const left = imbalance(step, flow);
      if (left === 0) continue;
      const what = step.exit === 'return' ? 'this return' : 'this tail call';
      const { kind } = stackPointer(step.after).base;
      let fault = `rsp is still ${kind === 'realigned' ? 'realigned' : 'moved by a varying amount'} at ${what}. Restore it from a frame register first.`;
      if (left !== undefined && left > 0)
        fault = `${left} bytes are still on the stack at ${what}, so the caller is never reached. Free them first.`;
      else if (left !== undefined)
        fault = `${what} takes ${-left} bytes more off the stack than the function put there. Free only its own frame.`;
      yield { severity: 'error', message: fault, origin: step.node.origin };
    }
  },
};
