import { writesRegister } from '../flow/accesses';
import { directTarget } from '../flow/code';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, sameBase } from '../flow/values';
import { RSP } from '../isa/registers';

/** The bytes still on the stack at an exit, or undefined when they vary. */
export function imbalance(exit: Step, { entry }: Flow): number | undefined {
  if (entry.isOutermost || exit.callee?.returns === false) return 0;
  const depth = depthOf(stackPointer(exit.after));
  // `ret 8` takes that much of the caller's stack with it.
  const extra = exit.exit === 'return' ? (directTarget(exit.node.operation)?.constant ?? 0) : 0;
  return depth === undefined ? undefined : depth || -extra;
}

export const isPop = ({ node }: Step): boolean => node.operation.effects.stackChange > 0;

/** An instruction that is written to free the frame may lower rsp all the same: `add rsp, -8`, or `lea rsp, [rbp-64]`. */
function isMeantToFree(step: Step, isBeforeTeardown: boolean): boolean {
  const [from, to] = [stackPointer(step.before), stackPointer(step.after)];
  const { operands, effects } = step.node.operation;
  if (!sameBase(from.base, to.base)) return depthOf(to) !== undefined;
  if (to.offset >= from.offset) return true;
  const source = operands[1]?.kind === 'memory' ? operands[1].base : operands[1];
  const isReload = source?.kind === 'register' && source.index !== RSP;
  return !effects.stackChange && effects.meaning !== 'subtract' && (isReload || isBeforeTeardown);
}

/** The steps that take the frame down, in order, in the straight run that ends at an exit. */
export function teardownOf(exit: Step): Step[] {
  const steps: Step[] = [];
  for (let step = exit; step.predecessors[0]?.node.next === step.node;) {
    const later = step;
    step = step.predecessors[0];
    if (step.callee || step.successors.length > 1) break;
    const { stackChange, meaning } = step.node.operation.effects;
    if (!stackChange && meaning !== 'leave' && !writesRegister(step, RSP)) continue;
    if (!isMeantToFree(step, steps[0] === later)) break;
    steps.unshift(step);
  }
  return steps;
}
