import { minimumLength } from '../isa/measure';
import type { Rule } from './rule';

const LONGEST_INSTRUCTION = 15;

export const prologTooLong: Rule = {
  name: 'prolog-too-long',
  category: 'unwind',
  summary: 'A prolog is longer than the 255 bytes that its record can count.',
  why: 'The assembler rejects it.',
  fixes: ['unwindData'],
  bad: `f PROC FRAME | ${'mov qword ptr [rcx+1000], 1 | '.repeat(24)}!.endprolog | ret | f ENDP`,
  good: 'f PROC FRAME | .endprolog | ret | f ENDP',
  *checkRecord({ directives, nodes, procedure }) {
    if (procedure.version === 3) return;
    const end = directives.find(({ directive }) => directive.operation.kind === 'endProlog');
    if (!end || end.position * LONGEST_INSTRUCTION <= 255) return;
    const length = nodes.slice(0, end.position).reduce((total, { operation }) => total + minimumLength(operation), 0);
    if (length <= 255) return;
    const message = `the prolog takes at least ${length} bytes, and unwind data can describe 255. Move the work that builds no frame below this line.`;
    yield { severity: 'error', message, origin: end.directive.origin };
  },
};
