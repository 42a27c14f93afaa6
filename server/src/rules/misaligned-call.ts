import { stackPointer } from '../flow/state';
import { modulo } from '../flow/values';
import type { Rule } from './rule';
import { firstOfEach, frameSize } from './wording';

export const misalignedCall: Rule = {
  name: 'misaligned-call',
  summary: 'rsp is not a multiple of 16 at a call. The callee may keep vectors on its stack, and then faults.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 40 | .allocstack 40 | .endprolog | !call ext | add rsp, 40 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  *checkFunction({ unit, flow }) {
    const calls = flow.calls
      .filter(({ callee }) => callee!.needsAlignment)
      .flatMap((step) => {
        const rsp = stackPointer(step.before);
        const wanted = step.callee?.entry ? modulo(unit.entryRemainder(step.callee.entry) + 8, 16) : 0;
        const remainder = unit.remainder(flow.entry, rsp, 16);
        const isKnown = !step.callee?.entry || unit.knowsAlignment(step.callee.entry);
        return remainder === undefined || !isKnown || remainder === wanted ? [] : [{ step, rsp, remainder, wanted }];
      });
    for (const { step, rsp, remainder, wanted } of firstOfEach(calls, (call) => call.remainder)) {
      const message = `rsp is ${remainder} modulo 16 at this call, with ${frameSize(rsp)} of frame; the callee expects ${wanted ? `${wanted} modulo` : 'a multiple of'} 16. Allocate ${modulo(remainder - wanted, 16)} more bytes.`;
      yield { severity: 'error', message, origin: step.node.origin };
    }
  },
};
