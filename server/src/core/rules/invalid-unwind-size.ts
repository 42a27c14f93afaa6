import { roundUp } from '../source/numbers';
import type { Rule } from './rule';

export const invalidUnwindSize: Rule = {
  name: 'invalid-unwind-size',
  category: 'unwind',
  summary:
    'An allocation or a save offset is off its multiple: 8 bytes, or 16 for an xmm register. The record stores it divided by that.',
  why: 'The assembler rejects it, or writes a record that means something else.',
  fixes: ['unwindData', 'frame'],
  bad: 'f PROC FRAME | sub rsp, 20 | !.allocstack 20 | .endprolog | add rsp, 20 | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 24 | .allocstack 24 | .endprolog | add rsp, 24 | ret | f ENDP',
  *checkRecord({ directives, procedure }, { unit }) {
    for (const { directive } of directives) {
      const { operation, origin } = directive;
      if (operation.kind !== 'allocate' && operation.kind !== 'save' && operation.kind !== 'saveVector') continue;
      const [what, value] =
        operation.kind === 'allocate' ? ['an allocation', operation.size] : ['a save offset', operation.offset];
      const multiple = operation.kind === 'saveVector' ? 16 : 8;
      // GNU as writes no code for an allocation of nothing; the others reject it.
      const least = operation.kind === 'allocate' && unit.program.dialect !== 'gas' && !procedure.isTableEntry ? 8 : 0;
      if (value >= least && value % multiple === 0) continue;
      const nearest = Math.max(least, roundUp(value, multiple));
      const message = `${what} must be a multiple of ${multiple}, from ${least} up, and ${value} is not. Use ${nearest}, here and in the instruction.`;
      yield { severity: 'error', message, origin };
    }
  },
};
