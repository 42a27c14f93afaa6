// The functions of one file: the public `f`, and the private helpers that it calls.
import { freeRegisters } from './frame';
import { POINTERS } from './pointers';

/** Each function of a file, with the one that it calls. */
const CALL_GRAPHS = {
  alone: { f: undefined },
  helper: { f: 'helperA', helperA: undefined },
  'chain of helpers': { f: 'helperA', helperA: 'helperB', helperB: undefined },
  recursion: { f: 'f' },
  'private recursion': { f: 'helperA', helperA: 'helperA' },
  'mutual recursion': { f: 'helperA', helperA: 'f' },
  'private mutual recursion': { f: 'helperA', helperA: 'helperB', helperB: 'helperA' },
};
export const GRAPHS = Object.keys(CALL_GRAPHS);

/** Draws the plans of a file, callers first. */
export function choosePlans(nextPlan, random) {
  const graph = random.chance(45) ? 'alone' : random.pick(GRAPHS.slice(1));
  const calls = Object.entries(CALL_GRAPHS[graph]);
  const areHelpersLight = calls.every(([, callee]) => callee !== 'f') && random.chance(50);
  const plans = calls.map(([name, callee], depth) => {
    const canCall = (plan) => (areHelpersLight ? !plan.leaf : plan.calls);
    let plan;
    do plan = nextPlan(areHelpersLight && name !== 'f');
    while (callee && !canCall(plan));
    const pointer = plan.allocates && random.chance(35) ? random.pick(Object.keys(POINTERS)) : undefined;
    return { ...plan, name, callee, pointer, lastArgument: 3 - depth, borrowed: [] };
  });
  // A helper may change what its caller has saved, or may itself change, unless some function finds its frame by it.
  const frames = plans.map(({ frame }) => frame);
  plans.slice(1).forEach((plan, index) => {
    const lent = [...freeRegisters(plans[index]), ...plans[index].borrowed];
    const own = [...frames, ...freeRegisters(plan)];
    if (random.chance(60)) plan.borrowed = lent.filter((register) => !own.includes(register) && random.chance(60));
  });
  return { graph, plans };
}
