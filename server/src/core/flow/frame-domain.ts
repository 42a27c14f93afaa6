import { RSP } from '../isa/registers';
import type { Node } from './code';
import { Step } from './flow';
import { type Analysis, Solver } from './solver';
import { join, sameState, stackPointer, type State, withRegister } from './state';
import { ENTRY_BASE, sameBase, stack } from './values';

/** The steps of one walk, and the joins between them. */
export type Paths = Solver<State, Step>;

/** The depth of rsp before some instructions, where another analysis has counted a loop's pushes and pops. */
export type KnownDepths = ReadonlyMap<Node, number>;

export function withKnownDepth(state: State, node: Node, depths: KnownDepths): State {
  const { kind, isVague } = stackPointer(state).base;
  const depth = kind === 'joined' || isVague ? depths.get(node) : undefined;
  return depth === undefined ? state : withRegister(state, RSP, stack(ENTRY_BASE, 0 - depth));
}

const refine = (step: Step, state: State): State =>
  step.visits && stackPointer(state).base.node === step.node ? withLoopNoted(step, state) : state;

const FRAME: Analysis<State, Step> = { join, same: sameState, create: (node, state) => new Step(node, state), refine };

export function startPaths(entry: Node, start: State, depths: KnownDepths | undefined): Paths {
  return new Solver(
    entry,
    start,
    depths ? { ...FRAME, refine: (step, state) => refine(step, withKnownDepth(state, step.node, depths)) } : FRAME,
  );
}

/** Marks rsp at the head of a loop that moves it: it comes out right only after a certain number of rounds. */
function withLoopNoted(head: Step, state: State): State {
  const { base, offset } = stackPointer(state);
  if (base.kind !== 'joined') return state;
  const at = stackPointer(head.before);
  const moved = head.predecessors.filter(
    ({ after }) => sameBase(stackPointer(after).base, at.base) && stackPointer(after).offset !== at.offset,
  );
  // A state whose base was made at the head has come round the loop.
  const later = new Set(moved.length && at.base.node !== head.node ? [head] : []);
  for (const step of later) for (const next of step.successors) later.add(next);
  const changes = moved
    .filter((step) => !later.size || later.has(step))
    .map((step) => stackPointer(step.after).offset - at.offset);
  const isVague = base.isVague ?? at.base.isVague ?? (changes.some((change) => change > 0) || undefined);
  const hasGrown = base.hasGrown ?? at.base.hasGrown ?? (changes.some((change) => change < 0) || undefined);
  return withRegister(state, RSP, stack({ ...base, isVague, hasGrown }, offset));
}
