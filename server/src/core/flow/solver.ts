import { checkCancelled } from '../source/cancellation';
import type { Node } from './code';
import { Worklist } from './worklist';

/** What an analysis knows at a point, and how the knowledge of two paths is put together. */
interface Domain<S> {
  /** What holds on both paths into `node`. */
  join(a: S, b: S, node: Node): S;
  same(a: S, b: S): boolean;
}

/** An instruction, with what is known before and after it. `P` is the class of its neighbours. */
export class Point<S, P> {
  after: S;
  /** How often the paths into it have been joined. */
  visits = 0;
  /** It is in the worklist. */
  isWaiting = false;
  /** The state at a jump's target or at a landing pad, where that is not `after`. */
  elsewhere: S | undefined = undefined;
  /** The point of the next instruction, where that has no label. */
  following: P | undefined = undefined;
  // Most points have one neighbour each way, and two arrays for each would double the memory of a flow.
  from: P | P[] | undefined = undefined;
  to: P | P[] | undefined = undefined;

  constructor(
    readonly node: Node,
    public before: S,
  ) {
    this.after = before;
  }

  get isJoin(): boolean {
    return Array.isArray(this.from);
  }

  get predecessors(): readonly P[] {
    return listOf(this.from);
  }

  get successors(): readonly P[] {
    return listOf(this.to);
  }

  stateInto({ node }: { node: Node }): S {
    return this.elsewhere && node !== this.node.next ? this.elsewhere : this.after;
  }
}

function listOf<P>(points: P | P[] | undefined): P[] {
  return Array.isArray(points) ? points : points ? [points] : [];
}

function appended<P>(points: P | P[] | undefined, point: P): P | P[] {
  if (!Array.isArray(points)) return points ? [points, point] : point;
  points.push(point);
  return points;
}

/** A join is first recomputed from its predecessors, which is more exact. After this many visits it only widens, so that the fixed point is reached. */
const EXACT_VISITS = 6;
/** A join of more paths than this always widens: a landing pad may follow each of a thousand calls. */
const EXACT_PATHS = 32;

export interface Analysis<S, P> extends Domain<S> {
  create(node: Node, state: S): P;
  /** Corrects a joined state, before it is compared with the last. */
  readonly refine: ((point: P, state: S) => S) | undefined;
}

/**
 * The forward dataflow solver. Its user takes a point, sets the state after it, and connects it to its successors, until
 * none is left. So the edges may depend on the states, as those of a jump through a register do.
 */
export class Solver<S, P extends Point<S, P>> {
  /** In the order in which they were found. */
  readonly points: P[] = [];
  readonly first: P;
  /** Only a labelled instruction, or the entry, can be reached from more than one place. The key is its index. */
  private readonly shared = new Map<number, P>();
  /** For each join of many paths, those that have come since its last visit. */
  private readonly fresh = new Map<P, P[]>();
  private readonly work = new Worklist<P>();
  private straightOn: P | undefined = undefined;

  constructor(
    entry: Node,
    private readonly start: S,
    private readonly analysis: Analysis<S, P>,
  ) {
    this.shared.set(entry.index, (this.first = this.add(entry, start)));
    this.work.add(this.first);
  }

  /** The next point that has something new before it. */
  take(): P | undefined {
    let point = this.straightOn;
    this.straightOn = undefined;
    if (point) return point;
    do point = this.work.take();
    while (point && !this.arrive(point));
    return point;
  }

  connect(from: P, node: Node): void {
    if (!node.labels.length && node !== this.first.node) {
      if (!from.following) {
        const to = (from.following = this.analysis.create(node, from.after));
        this.points.push(to);
        to.from = from;
        from.to = from.to ? appended(from.to, to) : to;
      }
      from.following.before = from.after;
      this.straightOn = from.following;
      return;
    }
    let to = this.shared.get(node.index);
    if (!to) this.shared.set(node.index, (to = this.add(node, from.after)));
    link(from, to);
    if (this.fresh.size) this.fresh.get(to)?.push(from);
    this.work.add(to);
  }

  /** The points that are so far known to lead to a labelled instruction. */
  into(node: Node): readonly P[] {
    return this.shared.get(node.index)?.predecessors ?? [];
  }

  private add(node: Node, state: S): P {
    const point = this.analysis.create(node, state);
    this.points.push(point);
    return point;
  }

  /** Joins the paths into a point, and says whether there is anything new. */
  private arrive(point: P): boolean {
    const { analysis } = this;
    const { visits } = point;
    const fresh = this.fresh.size ? this.fresh.get(point) : undefined;
    let state = fresh || visits >= EXACT_VISITS ? point.before : point === this.first ? this.start : undefined;
    const predecessors = fresh ?? point.predecessors;
    if (fresh || predecessors.length > EXACT_PATHS) this.fresh.set(point, []);
    for (let position = 0; position < predecessors.length; position++) {
      const after = predecessors[position]!.stateInto(point);
      state = state ? analysis.join(state, after, point.node) : after;
    }
    if (analysis.refine) state = analysis.refine(point, state!);
    if (visits && analysis.same(state!, point.before)) return false;
    point.visits++;
    point.before = state!;
    return true;
  }
}

function link<S, P extends Point<S, P>>(from: P, to: P): void {
  if (from.to === to || (Array.isArray(from.to) && from.to.includes(to))) return;
  from.to = appended(from.to, to);
  to.from = appended(to.from, from);
}

/** An analysis of a function whose edges are settled. `T` is a step of that function. */
export interface Transfer<S, T> extends Domain<S> {
  readonly start: S;
  transfer(state: S, step: T): S;
  /** What a branch tells, on the edge where it is taken or on the other. */
  assume?(state: S, step: T, isTaken: boolean): S;
}

class PlainPoint<S, T> extends Point<S, PlainPoint<S, T>> {
  constructor(
    node: Node,
    state: S,
    readonly step: T,
  ) {
    super(node, state);
  }
}

/** Runs an analysis over the steps of a function from `first` on, and gives the state before each, by the step's index. */
export function solve<S extends object, T extends Point<unknown, T> & { readonly index: number }>(
  { first, steps }: { readonly first: T; readonly steps: readonly T[] },
  domain: Transfer<S, T>,
): (S | undefined)[] {
  let coming = first;
  const solver = new Solver<S, PlainPoint<S, T>>(first.node, domain.start, {
    join: domain.join,
    same: domain.same,
    create: (node, state) => new PlainPoint(node, state, coming),
    refine: undefined,
  });
  const states = new Array<S | undefined>(steps.length).fill(undefined);
  for (let point; (point = solver.take()); checkCancelled()) {
    const { step } = point;
    const { to, node } = step;
    const after = (point.after = domain.transfer((states[step.index] = point.before), step));
    // A branch to the next instruction tells nothing.
    if (domain.assume && node.operation.effects.control === 'branch' && (Array.isArray(to) || to?.node !== node.next))
      [point.after, point.elsewhere] = [domain.assume(after, step, false), domain.assume(after, step, true)];
    if (Array.isArray(to))
      for (let position = 0; position < to.length; position++) solver.connect(point, (coming = to[position]!).node);
    else if (to) solver.connect(point, (coming = to).node);
  }
  return states;
}
