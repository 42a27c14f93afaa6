import { trackedIndex } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { reloadsOf } from '../flow/reloads';
import { savesIn, stackPointer } from '../flow/state';
import { same } from '../flow/values';

/**
 * The store that is meant to save a register and does not: the register is reloaded from its slot, but the store takes
 * only a part of it, or comes after it has been changed.
 */
export function faultySave(flow: Flow, register: number): Step | undefined {
  const { steps, accesses } = flow;
  const reload = reloadsOf(flow, register).at(-1);
  if (!reload) return undefined;
  return steps.find((step) => {
    const { operands, effects } = step.node.operation;
    const source = operands.at(-1);
    if (source?.kind !== 'register' || trackedIndex(source) !== register || savesIn(step.after, 1 << register).length)
      return false;
    const slot =
      effects.stackChange < 0
        ? stackPointer(step.after)
        : accesses.find((each) => each.step === step && each.writes)?.address;
    return !!slot && reload.step.index > step.index && same(reload.address, slot);
  });
}
