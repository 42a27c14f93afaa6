import { lostFramePointer } from '../flow/frame-pointer';
import type { Rule } from './rule';

export const frameRegisterChanged: Rule = {
  name: 'frame-register-changed',
  category: 'unwind',
  summary: 'The frame register changes in the body. The unwinder finds the whole frame through it.',
  why: 'An exception, a debugger or a crash reporter there gives the caller wrong registers, or does not find it.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+0] | .setframe rbp, 0 | .endprolog | !mov rbp, rcx | mov eax, [rbp] | add rsp, 320 | pop rbp | ret | f ENDP',
  good: 'f PROC FRAME | push rbp | .pushreg rbp | sub rsp, 320 | .allocstack 320 | lea rbp, [rsp+0] | .setframe rbp, 0 | .endprolog | lea rsp, [rbp+320] | pop rbp | ret | f ENDP',
  *checkDisagreement({ divergences, flow, unit }) {
    const step = divergences.find(({ cause }) => cause === 'frameRegister')?.step;
    if (!step) return;
    const message = `this changes ${step.node.region?.frameRegister?.name}, which is the frame register; an exception would not find the caller. Use another register here.`;
    const breaksReturn = flow.steps.some((each) => lostFramePointer(each, unit.convention.nonvolatile));
    yield { severity: 'error', category: breaksReturn ? 'stack' : undefined, message, origin: step.node.origin };
  },
};
