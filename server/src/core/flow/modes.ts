// Follows a part of the processor's state that has few values, such as the depth of the x87 stack.
import { afterBranch, afterStep, common, type Condition } from './conditions';
import type { Flow, Step } from './flow';
import { solve } from './solver';

/** The paths on which the state has one value. Paths with different values are never merged. */
export interface Mode {
  readonly value: number;
  /** The step that gave it this value, on one of the paths. */
  readonly cause: Step;
  /** What holds on all of them. */
  readonly conditions: readonly Condition[];
}

type Modes = readonly Mode[];

function join(a: Modes, b: Modes): Modes {
  if (a === b) return a;
  const joined = [...a];
  for (const mode of b) {
    const position = joined.findIndex(({ value }) => value === mode.value);
    const other = joined[position];
    if (other) joined[position] = { ...other, conditions: common(other.conditions, mode.conditions) };
    else joined.push(mode);
  }
  return joined;
}

const isSame = (a: Mode, b: Mode): boolean =>
  a.value === b.value &&
  a.conditions.length === b.conditions.length &&
  common(a.conditions, b.conditions).length === a.conditions.length;

/** Gives the modes before each step. There are none before a step that only a contradiction leads to. */
export function followModes(
  flow: Flow,
  start: number,
  next: (value: number, step: Step) => number,
): (step: Step) => Modes {
  const advance = (mode: Mode, step: Step): Mode => {
    const value = next(mode.value, step);
    const conditions = afterStep(mode.conditions, step);
    if (value === mode.value && conditions === mode.conditions) return mode;
    return { value, cause: value === mode.value ? mode.cause : step, conditions };
  };
  const states = solve<Modes, Step>(flow, {
    start: [{ value: start, cause: flow.first, conditions: [] }],
    join,
    same: (a, b) => a.length === b.length && a.every((mode) => b.some((other) => isSame(mode, other))),
    transfer(modes, step) {
      // A conditional tail call does nothing on the edge that stays in the function.
      if (step.exit) return modes;
      const after = modes.map((mode) => advance(mode, step));
      if (after.every((mode, position) => mode === modes[position])) return modes;
      return after.length > 1 ? join([], after) : after;
    },
    assume: modesOnEdge,
  });
  return (step) => {
    const modes = states[step.index] ?? [];
    return step.exit && step.node.operation.effects.control === 'branch' ? modesOnEdge(modes, step, true) : modes;
  };
}

function modesOnEdge(modes: Modes, branch: Step, isTaken: boolean): Modes {
  return modes.flatMap((mode) => {
    const conditions = afterBranch(mode.conditions, branch, isTaken);
    return conditions ? { ...mode, conditions } : [];
  });
}
