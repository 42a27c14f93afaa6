import type { Rule } from './rule';

export const unclosedProlog: Rule = {
  name: 'unclosed-prolog',
  category: 'unwind',
  summary: 'A function with unwind data never marks the end of its prolog.',
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: '!f PROC FRAME | push rbx | .pushreg rbx | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkRecord({ procedure, prologEnded, directives }, { unit, spell }) {
    // GNU as takes a record with no directives and no end as an empty prolog.
    if (prologEnded || (!directives.length && unit.program.dialect === 'gas')) return;
    const message = `the prolog of this function never ends. Write ${spell.directiveName('endProlog')} after its last directive.`;
    yield { severity: 'error', message, origin: procedure.origin };
  },
};
