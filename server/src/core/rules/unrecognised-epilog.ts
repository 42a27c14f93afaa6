import { directTarget } from '../flow/code';
import { stackPointer } from '../flow/state';
import { depthOf } from '../flow/values';
import { isTeardown } from '../unwind/comparison';
import type { Rule } from './rule';
import { at, firstOfEach, line, STACK_RULES } from './wording';

export const unrecognisedEpilog: Rule = {
  name: 'unrecognised-epilog',
  category: 'unwind',
  summary:
    'The frame is taken down in a way that the unwinder takes for the body. It knows only `add rsp` or `lea rsp`, then pops, then a return or a tail jump.',
  why: "A profiler's sample or an asynchronous exception in the epilog undoes the frame twice.",
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | !mov eax, 1 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | mov eax, 1 | add rsp, 32 | pop rbx | ret | f ENDP',
  yieldsTo: STACK_RULES,
  *checkDisagreement({ divergences, comparison, unit }) {
    const teardowns = divergences.filter(
      ({ cause, step }) => cause === 'teardown' && (step.node.region?.procedure.version ?? 1) === 1,
    );
    for (const divergence of firstOfEach(teardowns, ({ wrongAt }) => wrongAt)) {
      const { step } = divergence;
      const extent = comparison!.extent(divergence);
      const intruder = extent.find(({ node }) => node.operation.mnemonic !== 'pop') ?? divergence.wrongAt;
      const { operation } = intruder.node;
      const rex = unit.program.dialect === 'gas' ? '`rex.W`' : '`db 48h`';
      let advice = `Move it above ${line(step)}, and free the frame with one instruction followed only by pops.`;
      if (isTeardown(intruder)) advice = 'Free the frame with one `add rsp` or `lea rsp`, followed only by pops.';
      if (operation.effects.control !== 'next')
        advice = 'Leave straight after the pops, by a return or an unconditional tail jump.';
      if (operation.mnemonic === 'jmp' && !directTarget(operation))
        advice = `Mark it as a tail call with a REX.W prefix: write ${rex} before it.`;
      const goesOn = extent.some(
        ({ before, after }) =>
          stackPointer(after).offset < stackPointer(before).offset && !!depthOf(stackPointer(after)),
      );
      if (goesOn) advice = 'Allocate the space once, in the prolog, and keep it until the function leaves.';
      const message = `${line(step)} starts to take the frame down, but this cannot be part of an epilog; an exception here would assume the whole frame. ${advice}`;
      const severity = extent.some((each) => each.callee && !each.exit) ? 'error' : 'warning';
      yield {
        severity,
        message,
        origin: intruder.node.origin,
        related: [at(step, 'The frame is taken down from here.')],
      };
    }
  },
};
