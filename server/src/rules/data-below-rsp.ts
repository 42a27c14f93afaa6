import { stackPointer } from '../flow/state';
import { sameBase } from '../flow/values';
import type { Rule } from './rule';

export const dataBelowRsp: Rule = {
  name: 'data-below-rsp',
  summary:
    'Data lies below rsp, where an interrupt, a debugger or an exception may overwrite it. System V keeps 128 bytes safe, and Windows none.',
  bad: 'f PROC | !mov [rsp-8], rcx | mov rax, [rsp-8] | ret | f ENDP',
  good: 'f PROC | mov [rsp+8], rcx | mov rax, [rsp+8] | ret | f ENDP',
  yieldsTo: ['epilog-mismatch', 'unbalanced-stack'],
  *checkFunction({ unit: { convention }, accesses }) {
    for (const { step, address } of accesses) {
      const rsp = stackPointer(step.before);
      const below = rsp.offset - address.offset;
      if (!sameBase(rsp.base, address.base) || below <= convention.redZone) continue;
      // A probe touches a page, and keeps nothing there.
      if (below >= 4000 && step.node.operation.effects.memorySize <= 8) continue;
      const safe = convention.redZone
        ? `only ${convention.redZone} bytes there are safe`
        : 'Windows has no red zone, so it may be overwritten at any time';
      yield {
        severity: 'warning',
        message: `this data lies ${below} bytes below rsp; ${safe}. Keep it inside the allocated frame.`,
        origin: step.node.origin,
      };
      return;
    }
  },
};
