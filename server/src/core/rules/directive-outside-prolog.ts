import type { Rule } from './rule';
import { firstOfEach } from './wording';

export const directiveOutsideProlog: Rule = {
  name: 'directive-outside-prolog',
  category: 'unwind',
  summary: 'An unwind directive stands after the end of the prolog, or in no function that has unwind data.',
  why: 'The assembler rejects it, or leaves it out of the record.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbx | .endprolog | !.pushreg rbx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkFile({ unit: { program }, spell }) {
    if (program.hasUnreadCode) return;
    for (const { procedure, origin } of firstOfEach(program.strayDirectives, (directive) => directive.procedure)) {
      const start = spell.frameStart(procedure?.symbol?.name ?? 'NAME');
      yield {
        severity: 'error',
        message: `this is in no function that has unwind data. Start the function with ${start}.`,
        origin,
        procedure,
      };
    }
  },
  *checkRecord({ directives }, { spell }) {
    const end = directives.findIndex(({ directive }) => directive.operation.kind === 'endProlog');
    if (end < 0) return;
    const related = [{ origin: directives[end]!.directive.origin, message: 'The prolog ends here.' }];
    for (const { directive } of directives.slice(end + 1)) {
      const advice =
        directive.operation.kind === 'endProlog'
          ? 'Keep only one end.'
          : `Move ${spell.directiveName('endProlog')} below this directive.`;
      yield {
        severity: 'error',
        message: `the prolog has already ended, and only a prolog can be recorded. ${advice}`,
        origin: directive.origin,
        related,
      };
    }
  },
};
