import type { Rule } from './rule';
import { at, consequence, doing, line, prologSeverity, WRITTEN_PROLOG } from './wording';

export const misplacedDirective: Rule = {
  name: 'misplaced-directive',
  category: 'unwind',
  summary:
    'A directive stands before its instruction, or too far after it. It takes effect at the place where it stands.',
  why: 'Between the directive and its instruction, the unwinder has the wrong frame.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | !.pushreg rbx | push rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkDisagreement(facts) {
    for (const fault of facts.prologFaults) {
      if (fault.kind !== 'early' && fault.kind !== 'late') continue;
      const { step, operation } = fault.action;
      const when = fault.kind === 'early' ? 'before' : 'too long after';
      const end = step.node.inProlog ? '' : `, and ${facts.spell.directiveName('endProlog')} after both`;
      const { procedure } = fault.directive;
      const isOtherOrder =
        facts.unit.program.dialect === 'masm' &&
        !procedure?.version &&
        !procedure?.isTableEntry &&
        facts.prologFaults.every(({ kind }) => kind === 'early');
      const order = isOtherOrder
        ? ' Only unwind version 3 puts a directive first, and this file is version 1; for `ml64 /unwindv3`, set `unwindVersion` to 3.'
        : '';
      const move = procedure?.isTableEntry
        ? `Give it the offset of the end of ${line(step)}`
        : `Move it to just ${facts.spell.side} ${line(step)}`;
      const advice = step.node.origin === procedure?.origin ? WRITTEN_PROLOG : `${move}${end}.${order}`;
      const message = `this takes effect ${when} ${line(step)} ${doing(operation)}; in between, ${consequence(facts)}. ${advice}`;
      yield {
        severity: prologSeverity(facts),
        message,
        origin: fault.directive.origin,
        related: [at(step, `This ${doing(operation)}.`)],
      };
    }
  },
};
