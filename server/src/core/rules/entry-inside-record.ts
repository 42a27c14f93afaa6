import { lineName } from '../source/origin';
import type { Rule } from './rule';

export const entryInsideRecord: Rule = {
  name: 'entry-inside-record',
  category: 'unwind',
  summary:
    "Code that is entered by a call lies inside the unwind record of another function. The unwinder gives it that function's frame.",
  why: 'An exception in that code takes some other value for the return address.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call helper | add rsp, 40 | ret | !helper: xor eax, eax | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call helper | add rsp, 40 | ret | f ENDP | helper PROC | xor eax, eax | ret | helper ENDP',
  *checkDisagreement({ divergences, flow: { entry } }) {
    if (divergences[0]?.cause !== 'innerEntry') return;
    const { origin } = entry.node.region!.procedure;
    yield {
      severity: 'error',
      message: `${entry.name} is entered by a call, but lies inside the unwind record that starts on ${lineName(origin)}; an exception in it would undo a frame that it does not have. Move it out, into a function of its own.`,
      origin: entry.origin,
      related: [{ origin, message: 'The record starts here.' }],
    };
  },
};
