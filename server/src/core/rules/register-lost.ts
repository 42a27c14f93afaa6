import { writesRegister } from '../flow/accesses';
import { FIRST_VECTOR, members } from '../flow/convention';
import { type Step, stepsBefore } from '../flow/flow';
import { isEntryValue } from '../flow/values';
import type { Rule } from './rule';
import { at, line, names } from './wording';
import { faultySave } from '../unwind/saves';

type How = 'unsaved' | 'savedLate' | 'partlySaved' | 'reloaded' | 'unrestored';

export const registerLost: Rule = {
  name: 'register-lost',
  category: 'convention',
  summary: 'A nonvolatile register does not hold its value from entry when the function leaves.',
  why: 'The caller goes on with a wrong value. That shows only when its compiler keeps something there, mostly in an optimised build.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | .endprolog | !mov rbx, rcx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  yieldsTo: ['depth-mismatch', 'save-overwritten', 'epilog-mismatch', 'unbalanced-stack'],
  *checkFunction({ flow, unit, accesses }) {
    const lost = new Map<Step, { registers: number[]; how: How; exit: Step }>();
    const owed = members(unit.owed(flow.entry));
    const reported = new Set<number>();
    for (const exit of flow.exits) {
      if (exit.callee?.returns === false) continue;
      for (const register of owed) {
        const kept = isEntryValue(exit.after.registers[register]!, register);
        if (reported.has(register) || (kept && !((exit.callee?.changes ?? 0) & (1 << register)))) continue;
        reported.add(register);
        const earlier = [
          exit,
          ...stepsBefore(exit, ({ before }) => isEntryValue(before.registers[register]!, register)),
        ];
        const writes = earlier.filter((step) => writesRegister(step, register));
        const first = writes[writes.length - 1];
        const saved =
          first &&
          [first, ...stepsBefore(first)].some(({ before }) =>
            before.slots.some(({ value }) => isEntryValue(value, register)),
          );
        const reload =
          saved &&
          accesses.some(({ step, reads }) => step === writes[0] && reads) &&
          /mov|pop/.test(writes[0]!.node.operation.mnemonic);
        const save = saved ? undefined : faultySave(flow, register);
        const isPartial = save && isEntryValue(save.before.registers[register]!, register);
        const [step, how]: [Step, How] = reload
          ? [writes[0]!, 'reloaded']
          : saved
            ? [exit, 'unrestored']
            : isPartial
              ? [save, 'partlySaved']
              : [first ?? exit, save ? 'savedLate' : 'unsaved'];
        const entry = lost.get(step) ?? { registers: [], how, exit };
        entry.registers.push(register);
        lost.set(step, entry);
      }
    }
    for (const [step, { registers, how, exit }] of lost) {
      const what = names(registers);
      const changer = step.callee?.entry ? `\`${step.callee.entry.name}\`` : 'this';
      let message = `${changer} changes ${what}, which ${registers.length > 1 ? 'are' : 'is'} nonvolatile, and ${line(exit)} leaves without the old value. Save ${what} in the prolog and restore ${registers.length > 1 ? 'them' : 'it'} before leaving, or use a volatile register.`;
      if (how === 'reloaded')
        message = `this loads ${what} from a slot that does not hold the caller's value. Load it from where it was saved, and keep other stores off that slot.`;
      if (how === 'savedLate')
        message = `this changes ${what} before ${line(faultySave(flow, registers[0]!)!)} saves it, so the caller's value is lost. Move this line below the saves of the prolog.`;
      if (how === 'partlySaved')
        message = `this saves only part of ${what}, and the caller needs all ${registers[0]! < FIRST_VECTOR ? '64 bits of it back. Save and restore the whole register' : '128 bits of it back. Save and restore it with `movaps` or `movups`, in a slot of 16 bytes'}.`;
      if (how === 'unrestored')
        message = `the function leaves here without restoring ${what}, which the caller needs back. Load the saved value before the epilog.`;
      yield {
        severity: 'warning',
        message,
        origin: step.node.origin,
        related: step === exit ? [] : [at(exit, 'The function leaves here.')],
      };
    }
  },
};
