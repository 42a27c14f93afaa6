import type { FrameOperation } from '../program/program';
import type { Rule } from './rule';
import { at, line, STACK_RULES } from './wording';

function undoing(operation: FrameOperation): string {
  if (operation.kind === 'allocate') return `frees ${operation.size} bytes`;
  if (operation.kind === 'machineFrame') return 'pops a machine frame';
  const { name } = operation.register;
  if (operation.kind === 'push') return `pops ${name}`;
  return operation.kind === 'setFrame'
    ? `reloads rsp from ${name} less ${operation.offset}`
    : `restores ${name} from offset ${operation.offset}`;
}

export const epilogDirectiveMismatch: Rule = {
  name: 'epilog-directive-mismatch',
  category: 'unwind',
  summary:
    'In a version 3 epilog, a directive differs from the instruction after it, or an instruction that takes the frame down has none.',
  why: "A profiler's sample or an asynchronous exception that lands in the epilog unwinds wrongly.",
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | .beginepilog | !.popreg rsi | pop rbx | .endepilog | ret | f ENDP',
  good: 'f PROC FRAME | .pushreg rbx | push rbx | .endprolog | mov rbx, rcx | .beginepilog | .popreg rbx | pop rbx | .endepilog | ret | f ENDP',
  yieldsTo: [...STACK_RULES, 'register-lost'],
  *checkDisagreement({ epilogFaults, spell }) {
    for (const { step, directive, operation, operations } of epilogFaults) {
      const pair = operations.flatMap((each) => (each.kind === 'push' ? each.register.name : []));
      const right = (): string =>
        pair.length === 2 ? `\`.pop2reg ${pair.join(', ')}\`` : spell.epilogDirective(operation!);
      const outcome = 'an exception in the epilog would unwind wrongly';
      if (!directive) {
        const message = `this ${undoing(operation!)}, but no directive says so; ${outcome}. Write ${right()} before it.`;
        yield { severity: 'warning', message, origin: step.node.origin };
        continue;
      }
      const fact = operation ? undoing(operation) : 'does not';
      const advice = operation ? `Write ${right()}.` : 'Put the directive just before its instruction.';
      const message = `this says that ${line(step)} ${undoing(directive.operation as FrameOperation)}, but it ${fact}; ${outcome}. ${advice}`;
      yield { severity: 'warning', message, origin: directive.origin, related: [at(step, `This ${fact}.`)] };
    }
  },
};
