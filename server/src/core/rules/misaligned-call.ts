import { modulo } from '../flow/values';
import type { Rule } from './rule';
import { definedElsewhere, frameSize } from './wording';

export const misalignedCall: Rule = {
  name: 'misaligned-call',
  category: 'convention',
  summary: 'rsp is not a multiple of 16 at a call. The callee may keep vectors on its stack, and then faults.',
  why: 'The crash comes deep inside the callee, and only for some callees: `printf` with a float is the usual first.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 40 | .allocstack 40 | .endprolog | !call ext | add rsp, 40 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  *checkAlignment({ entry, uses, alignment }) {
    for (const { node, address: rsp, callee, isTailCall } of uses) {
      if (!callee || (isTailCall && !callee.definition?.isPrivate && !entry.isPrivate)) continue;
      const wanted = alignment.expectedBy(callee);
      const remainder = alignment.remainder(entry, rsp, 16);
      if (wanted === undefined || remainder === undefined || remainder === wanted) continue;
      const message = `rsp is ${remainder} modulo 16 at this call, with ${frameSize(rsp)} of frame; the callee expects ${wanted ? `${wanted} modulo` : 'a multiple of'} 16. Allocate ${modulo(remainder - wanted, 16)} more bytes.`;
      yield { severity: 'error', message, origin: node.origin, related: definedElsewhere(callee) };
    }
  },
};
