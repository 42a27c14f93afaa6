import { directTarget } from '../flow/code';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, same } from '../flow/values';

/** The bytes still on the stack at an exit, or undefined when they vary. */
export function imbalance(exit: Step, { entry }: Flow): number | undefined {
  if (entry.isOutermost || exit.callee?.returns === false) return 0;
  const depth = depthOf(stackPointer(exit.after));
  // `ret 8` takes that much of the caller's stack with it.
  const extra = exit.exit === 'return' ? (directTarget(exit.node.operation)?.constant ?? 0) : 0;
  return depth === undefined ? undefined : depth || -extra;
}

/** The steps that take the frame down, in order, in the straight run that ends at an exit. */
export function teardownOf(exit: Step): Step[] {
  const steps: Step[] = [];
  for (let step = exit; step.predecessors[0]?.node.next === step.node;) {
    step = step.predecessors[0];
    const from = stackPointer(step.before);
    const to = stackPointer(step.after);
    if (step.callee || step.successors.length > 1 || (depthOf(to) ?? Infinity) > (depthOf(from) ?? Infinity)) break;
    if (!same(from, to) && depthOf(to) !== undefined) steps.unshift(step);
  }
  return steps;
}
