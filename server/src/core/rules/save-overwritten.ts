import type { Flow, Step } from '../flow/flow';
import { lostAtExits, savesDestroyed } from '../flow/reloads';
import { hasReturnAddress, stackPointer, type State } from '../flow/state';
import { depthOf } from '../flow/values';
import type { Rule } from './rule';
import { firstOfEach, names } from './wording';

const victim = (registers: readonly number[]): string =>
  registers.length ? `the saved ${names(registers)}` : 'the return address';

/** The stores that cover the slot from which a lost register is reloaded. This needs no unwind data. */
function destroyedSaves(flow: Flow, owed: number): { step: Step; registers: readonly number[] }[] {
  const mask = lostAtExits(flow, owed);
  if (!mask) return [];
  // What a call or a push overwrites below rsp was not allocated, which is another fault.
  const stores = ({ callee, node }: Step): boolean =>
    callee ? !!callee.stores?.length : !node.operation.effects.stackChange;
  return flow.steps.filter(stores).flatMap((step) => {
    const registers = savesDestroyed(flow, step, step.before, step.after, mask);
    return registers.length ? { step, registers } : [];
  });
}

export const saveOverwritten: Rule = {
  name: 'save-overwritten',
  category: 'stack',
  summary: 'A store covers the return address, or the slot that the unwinder restores a register from.',
  why: 'The function returns to a wrong address, or hands its caller a wrong register.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | !mov [rsp], rcx | mov eax, 1 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  *checkFunction({ divergences, flow, accesses, overrun, strayStore, unit }) {
    const seen = divergences.filter(({ cause }) => cause === 'overwritten');
    const stores = seen.length ? seen : destroyedSaves(flow, unit.owed(flow.entry));
    for (const { step, registers } of firstOfEach(stores, (store) => store.registers.join())) {
      yield {
        severity: 'error',
        message: `this overwrites ${victim(registers)}, which the caller needs back. Give each value a slot of its own.`,
        origin: step.node.origin,
      };
    }
    if (overrun && !stores.length) {
      const message = `in round ${overrun.count} of its loop, this overwrites ${victim(overrun.registers)}, which the caller needs back. Keep the loop inside its buffer, or allocate more.`;
      return yield { severity: 'error', message, origin: overrun.step.node.origin };
    }
    if (strayStore?.isCertain && !stores.length) {
      const { step, register } = strayStore;
      const message = `on one of the paths that lead here, this overwrites ${victim(register === undefined ? [] : [register])}, which the caller needs back. Keep the address inside its buffer on every path, or allocate more.`;
      return yield { severity: 'error', message, origin: step.node.origin };
    }
    // Straight before an exit the unwinder agrees with the code, and both go to the wrong place.
    const lost = (state: State): boolean => !hasReturnAddress(state);
    if (
      stores.length ||
      !flow.exits.some(({ after }) => lost(after) && depthOf(stackPointer(after)) === 0) ||
      flow.entry.isOutermost
    )
      return;
    const store =
      accesses.find(({ step, writes }) => writes && !lost(step.before) && lost(step.after))?.step ??
      flow.steps.find(({ before }) => lost(before))!;
    yield {
      severity: 'error',
      message: 'the return address is overwritten here, so the function does not return to its caller.',
      origin: store.node.origin,
    };
  },
};
