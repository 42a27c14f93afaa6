import { epilogAt } from '../unwind/epilogs';
import type { Rule } from './rule';
import { at, firstOfEach, STACK_RULES } from './wording';

export const undescribedEpilog: Rule = {
  name: 'undescribed-epilog',
  category: 'unwind',
  summary:
    'With unwind data of version 2 or 3, the frame is taken down outside a marked epilog, or the marks leave part of the work out. The unwinder no longer reads the code, and takes it for the body.',
  why: "A profiler's sample or an asynchronous exception in the epilog undoes the frame twice.",
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | test ecx, ecx | jz other | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret | other: | !pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret | f ENDP',
  yieldsTo: STACK_RULES,
  *checkDisagreement({ divergences, comparison, unit, epilogFaults }) {
    if (epilogFaults.length) return;
    const teardowns = divergences.filter(
      ({ cause, step }) => cause === 'teardown' && (step.node.region?.procedure.version ?? 1) > 1,
    );
    const marks =
      unit.program.dialect === 'masm'
        ? '`.beginepilog` and `.endepilog`, with a directive before each instruction'
        : '`.seh_startepilogue` and `.seh_endepilogue`, with `.seh_unwindv2start` before the pops';
    for (const divergence of firstOfEach(teardowns, ({ wrongAt }) => wrongAt)) {
      const { step, wrongAt } = divergence;
      const extent = comparison!.extent(divergence);
      const isMarked = epilogAt(step.node) ?? epilogAt(wrongAt.node);
      const message = isMarked
        ? `this epilog does not describe all of the frame that is left, or does not end at its return; an exception in it would unwind wrongly. Put all of the teardown between ${marks}.`
        : `this takes the frame down outside any described epilog; an exception after it would assume the whole frame. Put the teardown between ${marks}.`;
      yield {
        severity: extent.some(({ callee, exit }) => callee && !exit) ? 'error' : 'warning',
        message,
        origin: isMarked?.begin.origin ?? step.node.origin,
        related: [at(wrongAt, 'The unwinder is wrong from here.')],
      };
    }
  },
};
