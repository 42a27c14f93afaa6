import { writesRegister } from '../../flow/accesses';
import { type Step, stepsBefore } from '../../flow/flow';
import { findRegister, RAX } from '../../isa/registers';
import type { Rule } from '../rule';
import { knownCallsIn } from './arguments';
import { plain } from '../../program/spelling';

const EAX = findRegister('eax')!;

/** On no path has an instruction put anything into rax since the entry or the last call. */
function isNeverSet(call: Step): boolean {
  const writes = (step: Step): boolean => writesRegister(step, RAX);
  for (const step of stepsBefore(call, writes))
    if (writes(step) && (!step.callee || step.callee.definition?.isPrivate)) return false;
  return true;
}

export const variadicCount: Rule = {
  name: 'variadic-count',
  category: 'convention',
  summary:
    'In System V, a call of `printf` or its kin must have the number of its vector arguments in al, and al is not set or is too small.',
  why: 'With 0 in al the callee does not look at xmm0, and prints garbage for a `%f`.',
  dialect: 'gas',
  bad: 'f: | .cfi_startproc | push %rcx | .cfi_adjust_cfa_offset 8 | !call printf@PLT | pop %rcx | .cfi_adjust_cfa_offset -8 | ret | .cfi_endproc',
  good: 'f: | .cfi_startproc | push %rcx | .cfi_adjust_cfa_offset 8 | xor %eax, %eax | call printf@PLT | pop %rcx | .cfi_adjust_cfa_offset -8 | ret | .cfi_endproc',
  *checkFunction(facts) {
    const { flow, unit, spell } = facts;
    if (unit.program.target === 'windows') return;
    for (const { step, name, isFormatted, arguments: all } of knownCallsIn(facts)) {
      if (!isFormatted) continue;
      const floats = all.filter(({ type, place }) => type.kind === 'float' && typeof place === 'object').length;
      const value = step.before.registers[RAX]!;
      const isSmall = value.kind === 'constant' && (value.value & 0xff) < floats;
      // A function that passes its own arguments on has been handed al too.
      const isHandedOn = value.kind === 'entry' && value.register === RAX && (!!step.exit || flow.entry.isPrivate);
      if (!isSmall && (isHandedOn || !isNeverSet(step))) continue;
      const remedy = floats ? spell.instruction('mov', EAX, floats) : spell.instruction('xor', EAX, EAX);
      const fault = isSmall ? `al is ${value.value & 0xff}, though the format takes ${floats}` : 'al is not set';
      yield {
        severity: 'warning',
        message: `\`${name}\` takes the number of its vector arguments in al, and ${fault}. Write ${remedy} before the call.`,
        origin: step.node.origin,
        insertion: plain(remedy),
      };
    }
  },
};
