import type { Rule } from './rule';

export const unclosedProcedure: Rule = {
  name: 'unclosed-procedure',
  category: 'unwind',
  summary: 'A procedure is opened and never closed, so its table entry has no end.',
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: '!f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkFile({ unit: { program }, spell }) {
    if (program.incomplete && program.hasUnreadCode) return;
    for (const procedure of program.procedures) {
      const { end, symbol, origin, unwind } = procedure;
      if (end) continue;
      const closer = unwind === 'cfi' ? '`.cfi_endproc`' : spell.frameEnd(symbol?.name ?? '');
      yield {
        severity: 'error',
        message: `this function is never closed. Write ${closer} after its last instruction.`,
        origin,
        procedure,
      };
    }
  },
};
