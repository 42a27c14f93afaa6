import { writesRegister } from '../flow/accesses';
import { trackedIndex } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { savesIn, stackPointer } from '../flow/state';
import { same } from '../flow/values';

/**
 * The store that is meant to save a register and does not: the register is reloaded from its slot, but the store takes
 * only a part of it, or comes after it has been changed.
 */
export function faultySave({ steps, accesses }: Flow, register: number): Step | undefined {
  return steps.find((step) => {
    const { operands, effects } = step.node.operation;
    const source = operands.at(-1);
    if (source?.kind !== 'register' || trackedIndex(source) !== register || savesIn(step.after, 1 << register).length)
      return false;
    const slot =
      effects.stackChange < 0
        ? stackPointer(step.after)
        : accesses.find((each) => each.step === step && each.writes)?.address;
    const reloads = accesses.filter((each) => each.reads && writesRegister(each.step, register));
    return !!slot && !!reloads.length && same(reloads.at(-1)!.address, slot) && reloads.at(-1)!.step.index > step.index;
  });
}
