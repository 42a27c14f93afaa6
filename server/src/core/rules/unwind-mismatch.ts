import type { Rule } from './rule';
import { at, consequence, doing, line, prologSeverity } from './wording';

export const unwindMismatch: Rule = {
  name: 'unwind-mismatch',
  category: 'unwind',
  summary:
    'A directive records another register, size or offset than its instruction has. The unwinder trusts the directive.',
  why: 'An exception, a debugger or a crash reporter then gives the caller wrong registers, or does not find it.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | push rbx | !.pushreg rsi | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkDisagreement(facts) {
    for (const fault of facts.prologFaults) {
      if (fault.kind !== 'mismatch' || fault.directive.operation.kind === 'endProlog') continue;
      const { step, operation } = fault.action;
      const recorded = fault.directive.operation;
      const claim =
        recorded.kind === 'push' && operation.kind === 'push' ? recorded.register.name : `that it ${doing(recorded)}`;
      const fits = !('offset' in operation) || operation.offset >= 0;
      const advice = fits
        ? `Write ${facts.spell.directive(operation)}.`
        : 'An offset cannot be negative: allocate the frame before this.';
      const message = `${line(step)} ${doing(operation)}, but this records ${claim}; ${consequence(facts)}. ${advice}`;
      yield {
        severity: prologSeverity(facts),
        message,
        origin: fault.directive.origin,
        related: [at(step, `This ${doing(operation)}.`)],
      };
    }
    // The pairing found nothing to blame, yet the unwinder is wrong.
    for (const { cause, step } of facts.divergences) {
      if (cause !== 'prolog') continue;
      const advice = 'Push and allocate first, then set any frame register, and record saves last.';
      const message = `after this instruction the directives no longer describe the frame; ${consequence(facts)}. ${advice}`;
      yield { severity: prologSeverity(facts), message, origin: step.node.origin };
      return;
    }
  },
};
