import { RSP } from '../isa/registers';
import type { Node } from './code';
import { Step } from './flow';
import { join, sameState, stackPointer, type State, withRegister } from './state';
import { depthOf, sameBase, stack } from './values';
import { Worklist } from './worklist';

/** A join is first worked out afresh, which is more exact. After this many visits it only loses, and so must settle. */
const EXACT_VISITS = 6;
/** Nor is one of more paths than this worked out afresh: a landing pad may follow each of a thousand calls. */
const EXACT_PATHS = 32;

/** The steps of one walk, and the joins between them. */
export class Paths {
  /** In the order in which they were found. */
  readonly steps: Step[] = [];
  readonly first: Step;
  /** Only a labelled instruction, or the entry, can be reached from more than one place. The key is its index. */
  private readonly shared = new Map<number, Step>();
  /** For each join of many paths, those that have come since its last visit. */
  private readonly fresh = new Map<Step, Step[]>();
  private readonly work = new Worklist();
  private straightOn: Step | undefined = undefined;

  constructor(
    entry: Node,
    private readonly start: State,
  ) {
    this.shared.set(entry.index, (this.first = this.add(entry, start)));
    this.work.add(this.first);
  }

  /** The next step that has something new before it. */
  take(): Step | undefined {
    let step = this.straightOn;
    this.straightOn = undefined;
    if (step) return step;
    do step = this.work.take();
    while (step && !this.arrive(step));
    return step;
  }

  connect(from: Step, node: Node): void {
    if (!node.labels.length && node !== this.first.node) {
      if (!from.following) from.leadsTo((from.following = this.add(node, from.after)));
      from.following.before = from.after;
      this.straightOn = from.following;
      return;
    }
    let to = this.shared.get(node.index);
    if (!to) this.shared.set(node.index, (to = this.add(node, from.after)));
    from.leadsTo(to);
    if (this.fresh.size) this.fresh.get(to)?.push(from);
    this.work.add(to);
  }

  /** The steps that are so far known to lead to a labelled instruction. */
  into(node: Node): readonly Step[] {
    return this.shared.get(node.index)?.predecessors ?? [];
  }

  private add(node: Node, state: State): Step {
    const step = new Step(node, state);
    this.steps.push(step);
    return step;
  }

  /** Joins the paths into a step, and says whether there is anything new. */
  private arrive(step: Step): boolean {
    const { visits } = step;
    const fresh = this.fresh.size ? this.fresh.get(step) : undefined;
    let state = fresh || visits >= EXACT_VISITS ? step.before : step === this.first ? this.start : undefined;
    const predecessors = fresh ?? step.predecessors;
    if (fresh || predecessors.length > EXACT_PATHS) this.fresh.set(step, []);
    for (let position = 0; position < predecessors.length; position++) {
      const after = predecessors[position]!.stateInto(step);
      state = state ? join(state, after, step.node) : after;
    }
    if (visits && stackPointer(state!).base.node === step.node) state = withLoopNoted(step, state!);
    if (visits && sameState(state!, step.before)) return false;
    step.visits++;
    step.before = state!;
    return true;
  }
}

/** The bytes on the stack after a step, where that is known. */
export const depthAfter = ({ after }: Step): number | undefined => depthOf(stackPointer(after));

/** A loop that moves rsp comes out right only after a certain number of rounds, and those are not counted. */
function withLoopNoted(head: Step, state: State): State {
  const { base, offset } = stackPointer(state);
  if (base.kind !== 'joined') return state;
  const at = stackPointer(head.before);
  const moved = head.predecessors.filter(
    ({ after }) => sameBase(stackPointer(after).base, at.base) && stackPointer(after).offset !== at.offset,
  );
  // Whatever has a base that was made at the head has come round from there.
  const later = new Set(moved.length && at.base.node !== head.node ? [head] : []);
  for (const step of later) for (const next of step.successors) later.add(next);
  const changes = moved
    .filter((step) => !later.size || later.has(step))
    .map((step) => stackPointer(step.after).offset - at.offset);
  const isVague = base.isVague ?? at.base.isVague ?? (changes.some((change) => change > 0) || undefined);
  const hasGrown = base.hasGrown ?? at.base.hasGrown ?? (changes.some((change) => change < 0) || undefined);
  return withRegister(state, RSP, stack({ ...base, isVague, hasGrown }, offset));
}
