import { writesRegister } from '../flow/accesses';
import { trackedIndex } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { savesIn, stackPointer } from '../flow/state';
import { same, type Value } from '../flow/values';
import { RBP } from '../isa/registers';

/**
 * The store that is meant to save a register and does not: the register is reloaded from its slot, but the store takes
 * only a part of it, or comes after it has been changed.
 */
export function faultySave({ steps, accesses }: Flow, register: number): Step | undefined {
  const reloadedFrom = (step: Step): Value | undefined => {
    if (!writesRegister(step, register)) return undefined;
    if (step.node.operation.effects.meaning === 'leave') return step.before.registers[RBP];
    return accesses.find((each) => each.step === step && each.reads)?.address;
  };
  return steps.find((step) => {
    const { operands, effects } = step.node.operation;
    const source = operands.at(-1);
    if (source?.kind !== 'register' || trackedIndex(source) !== register || savesIn(step.after, 1 << register).length)
      return false;
    const slot =
      effects.stackChange < 0
        ? stackPointer(step.after)
        : accesses.find((each) => each.step === step && each.writes)?.address;
    const reload = steps.findLast((each) => reloadedFrom(each));
    return !!slot && !!reload && reload.index > step.index && same(reloadedFrom(reload)!, slot);
  });
}
