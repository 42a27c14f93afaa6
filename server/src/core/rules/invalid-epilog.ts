import { epilogsOf } from '../unwind/epilogs';
import type { Rule } from './rule';

export const invalidEpilog: Rule = {
  name: 'invalid-epilog',
  category: 'unwind',
  summary:
    'The marks around an epilog are not paired, are nested or hold no directive, or an epilog directive stands outside them.',
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | !.popreg rbx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret | f ENDP',
  *checkRecord(region, { unit }) {
    if (!region.epilogs.length) return;
    const [begin, end] =
      unit.program.dialect === 'masm'
        ? ['`.beginepilog`', '`.endepilog`']
        : ['`.seh_startepilogue`', '`.seh_endepilogue`'];
    const messages = {
      outside: `this stands outside any epilog. Put it, and its instruction, between ${begin} and ${end}.`,
      nested: `an epilog is already open, and epilogs do not nest. Close that one with ${end} before its return.`,
      unopened: `no epilog is open here. Start it with ${begin}.`,
      unclosed: `this epilog is never closed. Write ${end} before its return.`,
      empty:
        'this epilog holds no directive. Describe each instruction that takes the frame down, as with `.popreg` and `.freestack`.',
    };
    const [fault] = epilogsOf(region).faults;
    const [first] = region.epilogs;
    if (fault) yield { severity: 'error', message: messages[fault.kind], origin: fault.directive.origin };
    else if (region.nodes[first!.position]?.inProlog && region.prologEnded)
      yield {
        severity: 'error',
        message: 'this epilog starts inside the prolog. End the prolog first.',
        origin: first!.directive.origin,
      };
  },
};
