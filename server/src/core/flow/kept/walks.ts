// A walk that is kept, with all that it was told. It stands while its code and those answers are the same.
import { isPadding } from '../../isa/instruction';
import type { Operation } from '../../program/program';
import type { Reason } from '../../program/reasons';
import { alike } from '../../source/alike';
import { type Quoted, quoteInto, stillStands } from '../../source/origin';
import type { Node } from '../code';
import type { WalkContext } from '../context';
import type { Callee, Entry, Flow } from '../flow';
import { sameNodes, type Segment } from '../segment';
import type { State } from '../state';
import { walk } from '../walk';

type Question = (context: WalkContext) => boolean;

/** What is fixed once an entry is found. */
const traitsOf = (entry: Entry | undefined): number =>
  entry
    ? (entry.isGlobal ? 1 : 0) | (entry.isDeclared ? 2 : 0) | (entry.isFragment ? 4 : 0) | (entry.isOutermost ? 8 : 0)
    : -1;

/** What its own walk, or that of another, may change. */
export const privacyOf = ({ isPrivate, isInternal, isShared }: Entry): number =>
  (isPrivate ? 1 : 0) | (isInternal ? 2 : 0) | (isShared ? 4 : 0);

function isSameCallee(a: Callee | Reason, b: Callee | Reason): boolean {
  // An entry is never compared by its contents, which lead to all the code.
  return a === b || ((a as Callee).entry === (b as Callee).entry && alike(a, b));
}

const privacyOfCallee = (callee: Callee | Reason): boolean | undefined => (callee as Callee).definition?.isPrivate;

/** Hands a walk's questions on, and notes each that is new with its answer. */
function recording(context: WalkContext, questions: Question[]): WalkContext {
  const asked = new Map<unknown, unknown>();
  const isNew = (subject: unknown, answer: unknown): boolean => {
    if (asked.has(subject) && asked.get(subject) === answer) return false;
    asked.set(subject, answer);
    return true;
  };
  const entryAt = (node: Node): Entry | undefined => {
    const entry = context.entries.get(node);
    if (isNew(node, entry)) questions.push(isEntryAt(node, entry));
    return entry;
  };
  const { code, convention, machine } = context;
  return {
    code,
    convention,
    machine,
    entries: { get: entryAt, has: (node) => !!entryAt(node) },
    unconventional: (what) => context.unconventional(what),
    callee(operation, entry) {
      const callee = context.callee(operation, entry);
      if (isNew(operation, callee)) questions.push(isCalleeOf(operation, entry, callee));
      return callee;
    },
    calleeAmong: (nodes, isForeign, operation) =>
      noted(context, questions, among(nodes, isForeign, operation), isSameCallee),
    isImported: (operation) => noted(context, questions, imported(operation), Object.is),
    isContinuation: (entry) => noted(context, questions, continuation(entry), Object.is),
    targets: {
      near: (node) => noted(context, questions, near(node), sameNodes),
      landingPads: (call) => noted(context, questions, padsOf(call), sameNodes),
    },
  };
}

// A question is made apart from the context, which it must not keep alive.
type Asking<T> = (context: WalkContext) => T;
const among =
  (nodes: readonly Node[], isForeign: boolean, operation: Operation): Asking<Callee | Reason> =>
  (context) =>
    context.calleeAmong(nodes, isForeign, operation);
const imported =
  (operation: Operation): Asking<boolean> =>
  (context) =>
    context.isImported(operation);
const continuation =
  (entry: Entry): Asking<boolean> =>
  (context) =>
    context.isContinuation(entry);
const near =
  (node: Node): Asking<readonly Node[]> =>
  ({ targets }) =>
    targets.near(node);
const padsOf =
  (call: Node): Asking<readonly Node[]> =>
  ({ targets }) =>
    targets.landingPads(call);
const gives =
  <T>(ask: Asking<T>, answer: T, isSame: (a: T, b: T) => boolean): Question =>
  (context) =>
    isSame(ask(context), answer);

function noted<T>(context: WalkContext, questions: Question[], ask: Asking<T>, isSame: (a: T, b: T) => boolean): T {
  const answer = ask(context);
  questions.push(gives(ask, answer, isSame));
  return answer;
}

function isEntryAt(node: Node, entry: Entry | undefined): Question {
  const [traits, name] = [traitsOf(entry), entry?.name];
  return ({ entries }) => entries.get(node) === entry && traitsOf(entry) === traits && entry?.name === name;
}

function isCalleeOf(operation: Operation, entry: Entry | undefined, callee: Callee | Reason): Question {
  const isPrivate = privacyOfCallee(callee);
  return (context) => {
    const now = context.callee(operation, entry);
    return privacyOfCallee(now) === isPrivate && isSameCallee(now, callee);
  };
}

/** Nothing looks past the end of a segment that ends so. */
function isClosed({ nodes }: Segment): boolean {
  const last = nodes[nodes.length - 1]!;
  return !last.obstacle && /^(?:return|jump)$/.test(last.operation.effects.control);
}

export class KeptWalk {
  readonly flow: Flow;
  private readonly traits: number;
  private readonly privacy: number;
  private readonly name: string;
  private readonly questions: Question[] = [];
  private readonly quotes: Quoted[] = [];
  /** Those that it runs, jumps to or may look into, each with its version. */
  private readonly segments: [Segment, number][];
  /** A node at the edge of one of them, with the node after it or before it. */
  private readonly edges: [node: Node, step: 1 | -1, neighbour: Segment | undefined][] = [];

  constructor(
    entry: Entry,
    private readonly start: State,
    context: WalkContext,
  ) {
    this.traits = traitsOf(entry);
    this.privacy = privacyOf(entry);
    this.name = entry.name;
    const outer = quoteInto(this.quotes);
    try {
      this.flow = walk(entry, start, recording(context, this.questions));
    } finally {
      quoteInto(outer);
    }
    const [run, jumpedTo] = [new Set<Segment>(), new Set<Segment>()];
    for (const { node } of this.flow.steps) {
      run.add(node.segment);
      if (node.target && node.operation.effects.control !== 'call') jumpedTo.add(node.target.segment);
    }
    const { nodes } = context.code;
    const look = (node: Node, step: 1 | -1): Segment | undefined => {
      const neighbour = nodes[node.index + step]?.segment;
      this.edges.push([node, step, neighbour]);
      if (neighbour) jumpedTo.add(neighbour);
      return neighbour;
    };
    for (const segment of run) {
      if (!segment.nodes[0]!.labels.length) look(segment.nodes[0]!, -1);
      // What follows may be nothing but padding.
      for (let next: Segment | undefined = segment; next && !isClosed(next);) {
        next = look(next.nodes[next.nodes.length - 1]!, 1);
        if (next?.nodes.some(({ operation, obstacle }) => obstacle ?? !isPadding(operation))) break;
      }
    }
    this.segments = [...new Set([...run, ...jumpedTo])].map((segment) => [segment, segment.version]);
  }

  /** Asks the walk's questions again, in their order, so that the context does all that it would have. */
  stands(entry: Entry, start: State, context: WalkContext, generation: number): boolean {
    if (entry.name !== this.name || privacyOf(entry) !== this.privacy || traitsOf(entry) !== this.traits) return false;
    for (const [segment, version] of this.segments)
      if (segment.generation !== generation || segment.version !== version) return false;
    for (const [{ index }, step, neighbour] of this.edges)
      if (context.code.nodes[index + step]?.segment !== neighbour) return false;
    return (
      alike(start, this.start) && this.quotes.every(stillStands) && this.questions.every((holds) => holds(context))
    );
  }
}
