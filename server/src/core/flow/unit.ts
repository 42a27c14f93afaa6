import { RSP } from '../isa/registers';
import { registerAt } from '../program/cfi';
import type { Label, Name, Operation, Program, Target } from '../program/program';
import { registersMoved, writesRegister } from './accesses';
import { Alignment } from './alignment';
import { Code, directTarget, type Node, operationsOf, type Region, symbolOf } from './code';
import { type Convention, CONVENTIONS, type OwnConvention, trackedIndex } from './convention';
import { entryAt, findEntries, innerEntryLabel } from './entries';
import { Machine } from './execute';
import { type Callee, depthAfter, type Entry, type Flow, type Step, type Summary } from './flow';
import { describedState } from './fragments';
import { lostFramePointer } from './frame-pointer';
import { showsOwnConvention } from './internal';
import { References } from './references';
import { ENTRY_STATE, stackPointer, type State } from './state';
import { callGraph } from './call-graph';
import type { WalkContext } from './context';
import { isSummary, Summaries, type Walked } from './summaries';
import { anyOf, summarise } from './summary';
import { Targets } from './targets';
import { depthOf } from './values';
import { walk } from './walk';
import type { Reason } from '../program/reasons';
import { knownPrototype } from '../program/known-functions';
import type { Prototype, Prototypes } from '../program/prototypes';
import type { GarbageContext } from './garbage/definedness';
import { changedAfterRestore, lostAtExits } from './reloads';
import { outermost } from '../source/origin';
import { Externals } from './externals';
import type { Export, OtherFiles } from './other-files';
import { Privacy } from './privacy';
import { memo } from '../source/memo';
import { type Asked, type Query, Results } from './kept/asked';
import type { Kept } from './kept/kept';

/** What the project says of the code around a file. */
export interface Surroundings {
  /** Functions that never return, beside the well-known ones. */
  readonly noreturn?: readonly string[] | undefined;
  /** Patterns of the names of helpers that keep a convention of their own. */
  readonly private?: readonly string[] | undefined;
  readonly convention?: OwnConvention | undefined;
  /** What the workspace's C declares. */
  readonly prototypes?: Prototypes | undefined;
  /** Where they come from. While it is the same, so are they. */
  readonly prototypesFrom?: object | undefined;
  readonly otherFiles?: ((code: Code) => OtherFiles) | undefined;
  /** Each global function gets a summary, for `exports`. */
  readonly isExporting?: boolean | undefined;
}

const OWN_CONVENTIONS = new Results<Flow, boolean>();
const SUMMARIES = new Results<Flow, Summary>();
const owedBy = (unit: Unit, entry: Entry): number => unit.owed(entry);

/** The functions of one file, and what each does. */
export class Unit implements WalkContext, GarbageContext {
  readonly code: Code;
  readonly convention: Convention;
  readonly machine = new Machine((sum) => this.targets.valueOf(sum));
  readonly alignment: Alignment;
  readonly targets: Targets;
  readonly entries: Map<Node, Entry>;
  /** Absent where the code is compiled or binary, or is checked with no project. */
  readonly otherFiles: OtherFiles | undefined;

  /** The records that cannot be assembled. */
  broken: ReadonlyMap<Region, unknown> = new Map();
  /** Of the work whose result is being kept. */
  asked: Asked | undefined = undefined;

  private readonly references: References;
  private readonly privacy: Privacy;
  private readonly externals: Externals;
  private readonly conventional: Callee;
  private readonly summaries = new Summaries(this.summarised.bind(this), this.settled.bind(this));
  /** What a call of each function does, once its summary is final. */
  private readonly callees = new Map<Entry, Callee>();
  /** For a fragment that nothing here reaches: the state that its unwind data describes. */
  private readonly starts = new Map<Entry, State>();
  private readonly reached: Uint8Array;
  private readonly stuck = new Set<Entry>();
  /** Visible labels that another function passes with its frame built. */
  private readonly absorbed: Entry[] = [];
  private readonly helperFlows = new Map<Entry, Flow>();
  private readonly continuations: Flow[] = [];
  private readonly prototypes = new Map<Name, Prototype | undefined>();
  /** The registers that the project lets a function change, and that it restores all the same, only to change them again. */
  private readonly undone = new Map<Entry, number>();
  /** The functions that rest on a call which was not followed. */
  private readonly provisional = new Set<Entry>();
  private walking: Entry | undefined;
  private needed!: ReadonlySet<Entry>;
  private use!: (flows: readonly Flow[]) => void;

  constructor(
    readonly program: Program,
    readonly surroundings: Surroundings,
    readonly kept?: Kept,
  ) {
    this.code = new Code(program, kept?.segments);
    const { convention: own } = surroundings;
    this.convention = own ? { ...CONVENTIONS[program.target], own } : CONVENTIONS[program.target];
    this.alignment = new Alignment(this.convention.own.stackAlignment);
    const { linkage } = program;
    this.otherFiles =
      linkage && !linkage.isCompiled && !linkage.addresses ? surroundings.otherFiles?.(this.code) : undefined;
    this.references = new References(this.code);
    kept?.begin(this.code, this.references, [this.convention, !this.otherFiles, surroundings.prototypesFrom]);
    this.entries = findEntries(this.code, this.references, (entry) => this.adopted(entry));
    this.targets = new Targets(this.code, this.references, this.entries);
    this.reached = new Uint8Array(this.code.nodes.length);
    const hasPrototype = (name: string): boolean => !!this.prototypeOf(name, true);
    this.privacy = new Privacy(
      this.code,
      this.references,
      this.entries,
      surroundings.private,
      this.otherFiles,
      hasPrototype,
    );
    this.externals = new Externals(this.code, this.convention, surroundings.noreturn, this.privacy, this.otherFiles);
    this.conventional = this.externals.conventional;
    for (const entry of this.entries.values()) {
      if (!entry.isGlobal) continue;
      if (entry.isInternal ? this.privacy.isCalledOnlyFromOutside(entry) : this.privacy.isHelper(entry))
        entry.isPrivate = entry.isShared = true;
    }
    kept?.checkKnown(this);
  }

  /**
   * Walks every function, and hands the flows of each cycle of calls to `use` as soon as they are done, so that they need not be kept. A fragment
   * has none when another function runs it. `entries` and `alignment` are final only at the end.
   */
  walkAll(use: (flows: readonly Flow[]) => void): void {
    this.use = use;
    const { cycles, needed } = callGraph(this.code, this.references, this.entries);
    this.needed = needed;
    for (const cycle of cycles)
      this.summaries.solve(cycle.filter(({ isFragment, isPrivate }) => !isFragment || isPrivate));
    const unreached = [...this.entries.values()].filter(
      ({ isFragment, node }) => isFragment && !this.reached[node.index],
    );
    for (const entry of unreached) {
      const start = entry.isGlobal || entry.isPrivate ? ENTRY_STATE : describedState(entry.node.region!);
      if (!start || this.reached[entry.node.index]) continue;
      this.starts.set(entry, start);
      this.summaries.solve([entry]);
    }
    // A visible label in the middle of a frame marks a place, not a function.
    for (const entry of this.absorbed) this.entries.delete(entry.node);
    for (const { entry, steps } of this.continuations) {
      if (!this.reached[entry.node.index]) for (const { node } of steps) this.reached[node.index] = 1;
    }
    this.visitLeftovers();
  }

  callee(operation: Operation, entry: Entry | undefined): Callee | Reason {
    const callee = entry ? this.ownCallee(entry) : this.externals.callee(operation);
    if (this.walking && (entry ? this.provisional.has(entry) : isSummary(callee) && callee.isProvisional))
      this.provisional.add(this.walking);
    return callee;
  }

  private ownCallee(entry: Entry): Callee | Reason {
    const known = this.callees.get(entry) ?? this.externals.byName(entry.name);
    if (known) return known;
    const outcome = this.summaries.of(entry);
    if (!isSummary(outcome)) return entry.isPrivate ? outcome : this.conventional;
    if (outcome === this.conventional) return outcome;
    const callee = { entry, definition: entry, ...outcome };
    if (this.summaries.find(entry)) this.callees.set(entry, callee);
    return callee;
  }

  /** A call through a register, which may reach any of `nodes`. */
  calleeAmong(nodes: readonly Node[], isForeign: boolean, operation: Operation): Callee | Reason {
    const callees = nodes.map((node) => {
      const isHelper = !this.entries.has(node) && node.labels.every(({ symbol }) => symbol.local);
      if (isHelper)
        this.entries.set(
          node,
          this.adopted({
            ...entryAt(node, node.labels[0], this.code, this.references),
            isPrivate: true,
            isDeclared: true,
          }),
        );
      const entry = this.entries.get(node);
      if (entry?.isPrivate) this.references.called.add(node);
      return entry?.isPrivate ? this.callee(operation, entry) : this.conventional;
    });
    if (isForeign) callees.push(this.unconventional('code through a register'));
    const known = callees.filter((callee): callee is Callee => isSummary(callee));
    return (
      callees.find((callee) => !isSummary(callee)) ??
      (known.every((callee) => callee === this.conventional) ? this.conventional : anyOf(known))
    );
  }

  /** Work on one function must get in this way whatever rests on the rest of the file, or a kept result would be stale. */
  ask<Subject, Answer>(query: Query<Subject, Answer>, subject: Subject): Answer {
    const { asked } = this;
    // The answer is compared as a whole, so what it rests on need not be.
    this.asked = undefined;
    const answer = query(this, subject);
    this.asked = asked;
    asked?.note(query, subject, answer);
    return answer;
  }

  /** The same for a fact of the whole file that seldom changes. When it does, all functions are judged again. */
  know<Answer>(query: Query<undefined, Answer>): Answer {
    return this.kept ? this.kept.know(query, this) : query(this, undefined);
  }

  /** What C declares of a function, in the workspace or as a well-known one. */
  prototypeOf(name: string, isDefinedHere: boolean): Prototype | undefined {
    const { target } = this.program;
    if (target === 'none') return undefined;
    // Lessons and small runtimes write the well-known functions again, in their own way.
    return this.surroundings.prototypes?.(name, target) ?? (isDefinedHere ? undefined : knownPrototype(name, target));
  }

  /** Effects are worked out also where the file alone makes them moot: another file or the next edit may not. */
  get needsEffects(): boolean {
    return !!this.otherFiles || !!this.kept;
  }

  get target(): Target {
    return this.program.target;
  }

  prototypeAt({ node }: Step): Prototype | undefined {
    const [operand] = node.operation.operands;
    // An import is called through its slot.
    const sum =
      operand?.kind === 'memory' && operand.base?.class !== 'gpr' ? operand.displacement : directTarget(node.operation);
    const symbol = sum && !node.target ? symbolOf(sum) : undefined;
    if (symbol?.kind !== 'external') return undefined;
    if (!this.prototypes.has(symbol)) this.prototypes.set(symbol, this.prototypeOf(symbol.name, false));
    return this.prototypes.get(symbol);
  }

  hasLandingPad(call: Node): boolean {
    return this.targets.landingPads(call).length > 0;
  }

  unconventional(what: string): Callee {
    return this.externals.unconventional(what);
  }

  isImported(operation: Operation): boolean {
    const callee = this.callee(operation, undefined);
    return isSummary(callee) && !!callee.definition && !callee.uncertainty;
  }

  /** What a call of each global function does. It needs `isExporting`, and the rules must have run. */
  exports(): Map<string, Export> {
    const exports = new Map<string, Export>();
    for (const entry of this.entries.values()) {
      const { origin, isPrivate, effects, node } = entry;
      let outcome = entry.isGlobal ? this.summaries.find(entry) : undefined;
      if (!outcome || outcome === this.conventional) continue;
      if (!isSummary(outcome) || this.continuations.some((flow) => flow.entry === entry))
        outcome = { code: 'unchecked-helper', detail: entry.name };
      else if (isPrivate && outcome.needsAlignment)
        outcome = this.alignment.isKnown(entry)
          ? { ...outcome, wantedOnEntry: this.alignment.onEntry(entry) }
          : { ...outcome, uncertainty: { code: 'unchecked-helper', detail: entry.name } };
      for (const { name, global } of node.labels.map(({ symbol }) => symbol)) {
        const definition = { name, origin: outermost(origin), isPrivate, effects };
        if (global) exports.set(name, { outcome, definition, isProvisional: this.provisional.has(entry) });
      }
    }
    return exports;
  }

  /** Whether a jump to `entry` goes on in the same function, whatever the frame. */
  isContinuation(entry: Entry): boolean {
    // Whether a visible function has a convention of its own shows only when it is walked.
    if (entry.isGlobal && !entry.isInternal && this.isUsedHere(entry.node)) this.summaries.of(entry);
    return entry.isInternal;
  }

  /** The registers that a function must hand back. A private helper owes only those that it records as saved. */
  owed(entry: Entry): number {
    const { isPrivate, isOutermost, node } = entry;
    const { nonvolatile, own } = this.convention;
    if (isOutermost) return 0;
    if (!isPrivate) return (nonvolatile & ~own.volatile) | own.reserved | (this.undone.get(entry) ?? 0);
    const recorded = operationsOf(node.region).reduce(
      (mask, operation) => ('register' in operation ? mask | (1 << (trackedIndex(operation.register) ?? RSP)) : mask),
      0,
    );
    const described = (node.region?.cfi ?? []).reduce((mask, { directive: { operation } }) => {
      const register =
        operation.kind === 'offset' || operation.kind === 'relativeOffset' ? registerAt(operation.column) : undefined;
      return register?.class === 'gpr' ? mask | (1 << register.index) : mask;
    }, 0);
    // A directive that names a register which the code neither saves nor restores is a fault of the unwind data alone.
    const moved = (node.region?.nodes ?? []).reduce((mask, { operation }) => mask | registersMoved(operation), 0);
    return (recorded | described) & moved & nonvolatile;
  }

  /** The nonvolatile registers that a private helper leaves changed, and that its callers answer for. */
  passedOn(entry: Entry): number {
    const summary = this.summaries.find(entry);
    return summary && isSummary(summary) ? summary.changes & this.convention.nonvolatile & ~this.owed(entry) : 0;
  }

  /** The flow of a private helper that passes registers on. No other is kept. */
  flowOfHelper(entry: Entry): Flow | undefined {
    return this.helperFlows.get(entry);
  }

  /** Whether other code in this file calls it, jumps to it or runs on into it. */
  isUsedHere(node: Node): boolean {
    const above = this.code.nodes[node.index - 1];
    return (
      this.references.called.has(node) ||
      this.references.jumpedTo.has(node) ||
      (above?.next === node && !above.obstacle && /^(?:next|branch)$/.test(above.operation.effects.control))
    );
  }

  /** It keeps no convention, and the file calls it only by a local label: its visible name is for profilers. */
  private isOnlyAName(flow: Flow): boolean {
    const { node, name } = flow.entry;
    const { called, reachedByGlobal, addressTaken } = this.references;
    return (
      called.has(node) &&
      !reachedByGlobal.has(node) &&
      !addressTaken.has(node) &&
      node.labels.some(({ symbol }) => symbol.local) &&
      !!lostAtExits(flow, this.convention.nonvolatile) &&
      !this.prototypeOf(name, true)
    );
  }

  private adopted(entry: Entry): Entry {
    return this.kept ? this.kept.adopted(entry) : entry;
  }

  private walk(entry: Entry, start: State): Flow {
    return this.kept ? this.kept.walk(entry, start, this) : walk(entry, start, this);
  }

  private summarised(entry: Entry): Walked {
    const outer = this.walking;
    this.walking = entry;
    const walked = this.outcomeOf(this.walked(entry));
    this.walking = outer;
    return walked;
  }

  /** A function that shows a convention of its own is walked again, as a private one. */
  private walked(entry: Entry): Flow {
    const start = this.starts.get(entry) ?? ENTRY_STATE;
    const flow = this.walk(entry, start);
    if (!entry.isGlobal || entry.isPrivate) return flow;
    const { privacy } = this;
    if (this.isUsedHere(entry.node)) {
      if (!this.showsOwnConvention(flow) && !this.isOnlyAName(flow)) return flow;
      entry.isInternal = true;
      entry.isShared = privacy.isCalledOnlyFromOutside(entry);
    } else if (this.otherFiles && this.showsOwnConvention(flow) && privacy.isOnlyCalledElsewhere(entry))
      entry.isShared = true;
    else return flow;
    entry.isPrivate = true;
    return this.walk(entry, start);
  }

  private showsOwnConvention(flow: Flow): boolean {
    return OWN_CONVENTIONS.of(flow, this, () => showsOwnConvention(flow, this.convention));
  }

  private summarise(flow: Flow): Summary {
    return SUMMARIES.of(flow, this, () => summarise(flow, this.ask(owedBy, flow.entry), this.convention, this.machine));
  }

  private outcomeOf(flow: Flow): Walked {
    const { entry } = flow;
    const free = this.convention.own.volatile & this.convention.nonvolatile;
    if (free) this.undone.set(entry, changedAfterRestore(flow, free));
    const isNeeded = this.isNeeded(entry) || this.isUsedHere(entry.node);
    if (!entry.isPrivate && (flow.stuck || !isNeeded)) return { flow, outcome: this.conventional };
    const { nonvolatile } = this.convention;
    // A path that has lost its frame pointer crashes. That is the helper's own fault, and hides nothing from its callers.
    if (flow.stuck && flow.steps.every((step) => !step.stuck || lostFramePointer(step, nonvolatile))) {
      const summary = summarise({ ...flow, stuck: undefined }, this.owed(entry), this.convention, this.machine);
      return { flow, outcome: { ...summary, returns: true } };
    }
    const isBlocked = flow.stuck && flow.steps.some(({ stuck, isOpenEnded }) => stuck && !isOpenEnded);
    return {
      flow,
      outcome: isBlocked ? { code: 'unchecked-helper', detail: entry.name } : this.summarise(flow),
    };
  }

  /** Some other function may use its summary. */
  isNeeded(entry: Entry): boolean {
    return this.needed.has(entry) || (entry.isGlobal && !!this.surroundings.isExporting);
  }

  /** Takes the flows of a cycle of calls, once their summaries are final. */
  private settled(flows: readonly Flow[]): void {
    if (this.provisional.size && flows.some(({ entry }) => this.provisional.has(entry)))
      for (const { entry } of flows) this.provisional.add(entry);
    const own = flows.filter((flow) => {
      const { entry } = flow;
      if (flow.stuck) this.stuck.add(entry);
      if (entry.isPrivate && this.passedOn(entry)) this.helperFlows.set(entry, flow);
      // What is only ever jumped to is judged as part of the functions that do so.
      const isContinuation =
        entry.isInternal && !this.references.called.has(entry.node) && !(entry.isShared && isWhole(flow));
      if (isContinuation) this.continuations.push(flow);
      return !isContinuation;
    });
    this.alignment.noteCalls(own);
    for (const flow of own) {
      const { stretches, framed } = this.kept ? keptExtentOf(flow) : extentOf(flow);
      for (let index = 0; index < stretches.length; index += 2)
        this.reached.fill(1, stretches[index]!.index, stretches[index + 1]!.index + 1);
      for (const node of framed) {
        const other = this.entries.get(node);
        if (other && other !== flow.entry && mayBeInnerLabel(other)) this.absorbed.push(other);
      }
    }
    this.use(own);
  }

  /** Named code that nothing reaches is a function too, unless it lies in one that was not followed to its end. */
  private visitLeftovers(): void {
    let blocked = false;
    for (const node of this.code.labelled) {
      const entry = this.entries.get(node);
      if (entry) blocked = this.stuck.has(entry);
      if (node.isData || blocked) continue;
      const found = this.leftoverAt(node);
      if (!found) continue;
      if (!found.isPrivate && !found.isGlobal && (this.privacy.isDeclared(found) || this.privacy.isUnused(found)))
        found.isPrivate = found.isShared = true;
      this.entries.set(node, found);
      if (found.obstacle) continue;
      this.summaries.solve([found]);
      blocked = this.stuck.has(found);
    }
  }

  private leftoverAt(node: Node): Entry | undefined {
    const isReached = !!this.reached[node.index];
    const entryWith = (label: Label | undefined): Entry | undefined =>
      label && this.adopted(entryAt(node, label, this.code, this.references));
    if (!node.procedure || node.procedure.isTableEntry) {
      const found = isReached
        ? undefined
        : entryWith(node.labels.find(({ symbol }) => !symbol.local && symbol.kind === 'label'));
      return found && this.isDeadCode(found) ? undefined : found;
    }
    const declared = isReached ? undefined : node.labels.find(({ symbol }) => symbol.isFunction);
    if (declared || this.entries.has(node)) return entryWith(declared);
    const inner = entryWith(innerEntryLabel(node, isReached, this.references));
    if (!inner) return undefined;
    // It may as well be a place where something resumes, with the frame built.
    if (isWhole(this.walk(inner, ENTRY_STATE))) return inner;
    return { ...inner, obstacle: { code: 'inner-entry' } };
  }

  /** Nothing can get to it, and it lies in the middle of a function or needs the frame of one. */
  private isDeadCode(entry: Entry): boolean {
    const { addressTaken, described } = this.references;
    if (entry.isGlobal || entry.isDeclared || addressTaken.has(entry.node) || described.has(entry.node)) return false;
    let next: Node | undefined = entry.node;
    while (next && !this.reached[next.index] && !this.entries.has(next)) next = next.next;
    const flow = this.walk(entry, ENTRY_STATE);
    const isInside = !!next && !this.entries.has(next);
    const isAfterCode = !!this.reached[entry.node.index - 1];
    const endsFrame = (step: Step): boolean =>
      step.exit
        ? depthAfter(step) !== 0
        : !!step.stuck && writesRegister(step, RSP) && step.node.operation.effects.control === 'next';
    const freesMore = (step: Step): boolean => endsFrame(step) && !((depthAfter(step) ?? 0) > 0);
    return (
      isInside ||
      flow.steps.some((step) => (this.reached[step.node.index] ? endsFrame(step) : isAfterCode && freesMore(step)))
    );
  }
}

/** The first and the last node of each stretch that a flow runs, and the labelled nodes that it runs with a frame. */
function extentOf({ steps }: Flow): { stretches: Node[]; framed: Node[] } {
  const [stretches, framed]: [Node[], Node[]] = [[], []];
  for (let index = 0; index < steps.length; index++) {
    const { node, before } = steps[index]!;
    const last = stretches[stretches.length - 1];
    if (last?.index === node.index - 1 && last.segment === node.segment) stretches[stretches.length - 1] = node;
    else stretches.push(node, node);
    if (node.labels.length && depthOf(stackPointer(before)) !== 0) framed.push(node);
  }
  return { stretches, framed };
}

const keptExtentOf = memo(extentOf);

/** It leaves with the stack as it found it. */
function isWhole({ exits }: Flow): boolean {
  return exits.length > 0 && exits.every((exit) => depthAfter(exit) === 0);
}

/** Nothing shows that it is entered as a function: it is only visible, or only declared, as gcc's cold parts are. */
function mayBeInnerLabel({ isDeclared, isGlobal, isPrivate, node }: Entry): boolean {
  return !isDeclared || (!isGlobal && !isPrivate && !node.procedure);
}
