import { lostAtExits, restoreUndone } from '../flow/reloads';
import { FIRST_VECTOR, members } from '../flow/convention';
import type { Step } from '../flow/flow';
import { faultySave } from '../unwind/saves';
import { type Loss, lossOf, tracedIntoHelpers } from './lost-registers';
import type { Rule } from './rule';
import { at, definedElsewhere, line, names } from './wording';
import { written } from '../source/origin';

export const registerLost: Rule = {
  name: 'register-lost',
  category: 'convention',
  summary: 'A nonvolatile register does not hold its value from entry when the function leaves.',
  why: 'The caller goes on with a wrong value. That shows only when its compiler keeps something there, mostly in an optimised build.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | .endprolog | !mov rbx, rcx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  yieldsTo: ['depth-mismatch', 'save-overwritten', 'epilog-mismatch', 'unbalanced-stack'],
  *checkFunction({ flow, unit }) {
    if (!lostAtExits(flow, unit.owed(flow.entry)) && !flow.exits.some(({ callee }) => callee)) return;
    const losses = new Map<number, Loss>();
    for (const register of members(unit.owed(flow.entry))) {
      const loss = lossOf(register, flow);
      if (loss) losses.set(register, loss);
    }
    const lost = [...losses.keys()].reduce((mask, register) => mask | (1 << register), 0);
    const byLine = new Map<string, Loss & { registers: number[]; own: Step }>();
    for (const [register, own] of losses) {
      const loss = tracedIntoHelpers(own, register, lost, unit);
      // One line may lose several, also through a macro.
      const { file, start } = written(loss.step.node.origin);
      const key = `${file.path} ${start} ${loss.how} ${loss.step.callee?.definition?.name}`;
      if (!byLine.has(key)) byLine.set(key, { ...loss, registers: [], own: own.step });
      byLine.get(key)!.registers.push(register);
    }
    for (const { step, how, flow: loser, exit, registers, own } of byLine.values()) {
      const what = names(registers);
      const changer = step.callee?.definition ? `\`${step.callee.definition.name}\`` : 'this';
      const kind = unit.convention.own.reserved & (1 << registers[0]!) ? 'reserved' : 'nonvolatile';
      let message = `${changer} changes ${what}, which ${registers.length > 1 ? 'are' : 'is'} ${kind}, and ${line(exit)} leaves without the old value. Save ${what} in the prolog and restore ${registers.length > 1 ? 'them' : 'it'} before leaving, or use a volatile register.`;
      if (how === 'reloaded')
        message = `this loads ${what} from a slot that does not hold the caller's value. Load it from where it was saved, and keep other stores off that slot.`;
      if (how === 'overwritten')
        message = `this overwrites the saved ${what}, which the caller needs back. Give each value a slot of its own.`;
      if (how === 'savedLate')
        message = `this changes ${what} before ${line(faultySave(loser, registers[0]!)!)} saves it, so the caller's value is lost. Move this line below the saves of the prolog.`;
      if (how === 'partlySaved')
        message = `this saves only part of ${what}, and the caller needs all ${registers[0]! < FIRST_VECTOR ? '64 bits of it back. Save and restore the whole register' : '128 bits of it back. Save and restore it with `movaps` or `movups`, in a slot of 16 bytes'}.`;
      if (how === 'onlyRestored')
        message = `this restores ${what} from a slot in which it was never saved, so the caller's value is lost. Save it there in the prolog, before anything changes it.`;
      if (how === 'onlySaved')
        message = `this saves ${what}, but ${line(exit)} leaves without restoring it, and the caller needs it back. Load the saved value before that epilog.`;
      if (how === 'undone')
        message = `${changer} changes ${what} after ${registers.length > 1 ? 'they were' : 'it was'} restored, so the caller gets back ${registers.length > 1 ? 'other values' : 'another value'}. Move this above ${line(restoreUndone(loser, registers[0]!)!.restore)}, which restores ${names([registers[0]!])}.`;
      if (how === 'unrestored')
        message = `the function leaves here without restoring ${what}, which the caller needs back. Load the saved value before the epilog.`;
      yield {
        severity: 'warning',
        message,
        origin: step.node.origin,
        related: [
          ...(step === exit ? [] : [at(exit, 'The function leaves here.')]),
          ...definedElsewhere(step.callee),
          ...(step === own ? [] : [at(own, `${flow.entry.name} has not saved ${what} at this call.`)]),
        ],
      };
    }
  },
};
