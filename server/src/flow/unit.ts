import { registerAt } from '../program/cfi';
import { R10, R11, RSP } from '../isa/registers';
import type { Operation, Procedure, Program, Sum } from '../program/program';

import { Code, type Node, symbolOf, targetName, operationsOf } from './code';
import {
  type Convention,
  CONVENTIONS,
  HOME_SPACE,
  isProbe,
  isProfilerHook,
  neverReturns,
  TRACKED,
  trackedIndex,
} from './convention';
import { entryAt, findEntries } from './entries';
import { Machine } from './execute';
import type { Callee, Entry, Flow } from './flow';
import { describedState } from './fragments';
import { References } from './references';
import { ENTRY_STATE, stackPointer, type State } from './state';
import { depthOf, ENTRY_BASE, isEntryValue, modulo, type StackAddress, targets, UNKNOWN, type Value } from './values';
import { type Surroundings, Walk } from './walk';

/** Callees are walked before their callers. Deeper than this, a callee is taken to follow the convention. */
const MAX_CALL_DEPTH = 150;
const PROBE: Callee = {
  changes: (1 << R10) | (1 << R11),
  returns: true,
  usesHomeSpace: false,
  needsAlignment: false,
  isProbe: true,
};
const NONE: readonly Node[] = [];

interface CallSite {
  readonly caller: Entry;
  readonly rsp: StackAddress;
  readonly isTailCall: boolean;
}

/** The functions of one file, and what each does. */
export class Unit implements Surroundings {
  readonly code: Code;
  readonly convention: Convention;
  readonly machine = new Machine((sum) => this.valueOf(sum));
  readonly entries: Map<Node, Entry>;

  private readonly references: References;
  private readonly conventional: Callee;
  private readonly summaries = new Map<Entry, Callee | string>();
  private readonly walking = new Set<Entry>();
  private readonly pads = new Map<Node, Node[]>();
  private readonly targets = new Map<Procedure | Entry | undefined, Node[]>();
  /** For code in no procedure: the entry above it. */
  private owners: (Entry | undefined)[] | undefined;
  private readonly remainders = new Map<Entry, number>();
  private readonly callers = new Map<Entry, CallSite[]>();
  private readonly reached: Uint8Array;
  private readonly stuck = new Set<Entry>();
  /** Visible labels that another function passes with its frame built. */
  private readonly absorbed: Entry[] = [];
  private ready: Flow[] = [];
  /** These depend on how every caller aligns the stack for a private helper. */
  private readonly postponed: Flow[] = [];

  constructor(
    readonly program: Program,
    private readonly noreturn: ReadonlySet<string>,
  ) {
    this.code = new Code(program);
    this.convention = CONVENTIONS[program.target];
    this.conventional = {
      changes: this.convention.volatile,
      returns: true,
      usesHomeSpace: this.convention.hasHomeSpace,
      needsAlignment: true,
    };
    this.references = new References(this.code);
    this.entries = findEntries(this.code, this.references);
    this.indexTargets();
    this.reached = new Uint8Array(this.code.nodes.length);
  }

  /**
   * Walks every function, and hands out each flow once, so that the caller can judge it and let it go. A fragment has
   * none when another function runs it. `entries` is final only at the end.
   */
  *flows(): Generator<Flow> {
    for (const entry of this.entries.values()) if (!entry.isFragment) yield* this.visit(entry);
    for (const entry of this.entries.values()) {
      if (!entry.isFragment || this.reached[entry.node.index]) continue;
      const described = describedState(entry.node.region!);
      if (entry.isGlobal || entry.isPrivate) yield* this.visit(entry);
      else if (described) yield* this.visit(entry, described);
    }
    // A visible label in the middle of a frame marks a place, not a function.
    for (const entry of this.absorbed) this.entries.delete(entry.node);
    yield* this.visitLeftovers();
    yield* this.postponed;
  }

  callee(operation: Operation, entry: Entry | undefined): Callee | string {
    const name = entry?.name ?? targetName(operation) ?? '';
    if (isProbe(name)) return PROBE;
    if (isProfilerHook(name)) return { ...PROBE, changes: 0, isProbe: false };
    if (this.noreturn.has(name) || (!entry && neverReturns(name))) return { ...this.conventional, returns: false };
    if (!entry) return this.conventional;
    if (this.walking.has(entry) || this.walking.size > MAX_CALL_DEPTH) return this.conventional;
    return this.summaries.get(entry) ?? this.walk(entry, ENTRY_STATE);
  }

  landingPads(call: Node): readonly Node[] {
    return this.pads.get(call) ?? NONE;
  }

  possibleTargets(node: Node): readonly Node[] {
    return this.targets.get(this.ownerOf(node)) ?? NONE;
  }

  /** The registers that a function must hand back. A private helper owes only those that it records as saved. */
  owed({ isPrivate, isOutermost, node }: Entry): number {
    if (isOutermost) return 0;
    if (!isPrivate) return this.convention.callerOwned;
    const recorded = operationsOf(node.region).reduce(
      (mask, operation) => ('register' in operation ? mask | (1 << (trackedIndex(operation.register) ?? RSP)) : mask),
      0,
    );
    const described = (node.region?.cfi ?? []).reduce((mask, { directive: { operation } }) => {
      const register =
        operation.kind === 'offset' || operation.kind === 'relativeOffset' ? registerAt(operation.column) : undefined;
      return register?.class === 'gpr' ? mask | (1 << register.index) : mask;
    }, 0);
    return (recorded | described) & this.convention.callerOwned;
  }

  /** The caller-owned registers that a private helper leaves changed, and that its callers answer for. */
  passedOn(entry: Entry): number {
    const summary = this.summaries.get(entry);
    return typeof summary === 'object' ? summary.changes & this.convention.callerOwned : 0;
  }

  /** `address` modulo `modulus`, where that is known. */
  remainder(entry: Entry, { base, offset }: StackAddress, modulus: number): number | undefined {
    if (base.modulus < modulus) return undefined;
    return modulo(base.remainder + offset + (base.followsEntry ? this.entryRemainder(entry) - 8 : 0), modulus);
  }

  /** rsp modulo 16 on entry. A private helper has what its callers give it, if they agree. */
  entryRemainder(entry: Entry): number {
    if (!entry.isPrivate) return entry.isOutermost ? 0 : 8;
    const known = this.remainders.get(entry);
    if (known !== undefined || this.walking.size > MAX_CALL_DEPTH) return known ?? 8;
    this.remainders.set(entry, 8);
    this.walking.add(entry);
    const given = (this.callers.get(entry) ?? []).map(({ caller, rsp, isTailCall }) => {
      const remainder = this.remainder(caller, rsp, 16);
      return remainder === undefined || isTailCall ? remainder : modulo(remainder - 8, 16);
    });
    this.walking.delete(entry);
    const agreed = given.every((remainder) => remainder === given[0]) ? (given[0] ?? 8) : 8;
    this.remainders.set(entry, agreed);
    return agreed;
  }

  private valueOf(sum: Sum): Value {
    const symbol = symbolOf({ constant: 0, terms: sum.terms });
    if (!symbol) return UNKNOWN;
    const node = this.code.nodeOf(symbol);
    // A computed offset from a label of code may reach any instruction, so only the label itself counts.
    const nodes = node && !node.isData ? undefined : this.references.tables.get(symbol);
    return nodes?.length ? targets(nodes) : UNKNOWN;
  }

  private ownerOf(node: Node): Procedure | Entry | undefined {
    if (node.procedure) return node.procedure;
    let entry: Entry | undefined;
    this.owners ??= this.code.nodes.map((each) => (entry = (each.labels.length && this.entries.get(each)) || entry));
    return this.owners[node.index];
  }

  private indexTargets(): void {
    const { addressTaken, described, landingPads } = this.references;
    const { regions } = this.code;
    for (const node of addressTaken) if (!this.entries.has(node)) append(this.targets, this.ownerOf(node), node);
    for (const { first, end, pad } of landingPads) {
      for (let node: Node | undefined = first; node && node !== end && node.region === first.region; node = node.next) {
        if (node.operation.effects.control === 'call') append(this.pads, node, pad);
      }
    }
    // Other handlers' tables are not decoded: any block that they name and nothing falls into may follow any call.
    const tabled = new Set(landingPads.map(({ first }) => first.region));
    for (const region of regions) {
      if (!region.procedure.hasHandler || tabled.has(region) || region.procedure.unwind === 'cfi') continue;
      const isPad = (node: Node, position: number): boolean =>
        position > 0 &&
        (described.has(node) || addressTaken.has(node)) &&
        !node.inProlog &&
        region.nodes[position - 1]!.operation.effects.control !== 'next';
      const pads = region.nodes.filter(isPad);
      for (const node of region.nodes)
        if (node.operation.effects.control === 'call' && !node.inProlog) this.pads.set(node, pads);
    }
  }

  private walk(entry: Entry, start: State): Callee | string {
    this.walking.add(entry);
    const flow = new Walk(entry, start, this).run();
    this.walking.delete(entry);
    const summary = this.summarise(flow);
    this.summaries.set(entry, summary);
    let waits = entry.isPrivate && (typeof summary === 'string' || summary.needsAlignment);
    for (let index = 0; index < flow.steps.length; index++) {
      const { node, before } = flow.steps[index]!;
      this.reached[node.index] = 1;
      if (!node.labels.length) continue;
      const other = this.entries.get(node);
      if (other && other !== entry && mayBeAPlace(other) && depthOf(stackPointer(before)) !== 0)
        this.absorbed.push(other);
    }
    for (const { before, callee, exit } of [...flow.calls, ...flow.exits]) {
      if (!callee?.entry?.isPrivate) continue;
      waits ||= callee.needsAlignment;
      append(this.callers, callee.entry, { caller: entry, rsp: stackPointer(before), isTailCall: !!exit });
    }
    if (flow.stuck) this.stuck.add(entry);
    (waits ? this.postponed : this.ready).push(flow);
    return summary;
  }

  /** Walks a function, and gives the flows that this completes: its own, and those of its callees. */
  private visit(entry: Entry, start = ENTRY_STATE): Flow[] {
    if (!this.summaries.has(entry)) this.walk(entry, start);
    const { ready } = this;
    this.ready = [];
    return ready;
  }

  /** Named code that nothing reaches is a function too, unless it lies in one that was not followed to its end. */
  private *visitLeftovers(): Generator<Flow> {
    let blocked = false;
    for (const node of this.code.labelled) {
      const entry = this.entries.get(node);
      if (entry) blocked = this.stuck.has(entry);
      if (this.reached[node.index] || node.isData || blocked) continue;
      const label = node.labels.find(({ symbol }) =>
        node.procedure && !node.procedure.isTableEntry ? symbol.isFunction : !symbol.local && symbol.kind === 'label',
      );
      if (!label) continue;
      const found = entryAt(node, label, this.code, this.references);
      this.entries.set(node, found);
      yield* this.visit(found);
      blocked = this.stuck.has(found);
    }
  }

  private summarise({ entry, calls, exits, accesses, stuck }: Flow): Callee | string {
    if (stuck)
      return entry.isPrivate
        ? `it calls \`${entry.name}\`, which has a convention of its own and is unchecked`
        : this.conventional;
    let changes = 0;
    let returns = false;
    let usesHomeSpace = false;
    let needsAlignment = false;
    for (const { step, address, size, writes } of accesses) {
      if (writes && address.base === ENTRY_BASE)
        usesHomeSpace ||= address.offset + size > 8 && address.offset < 8 + HOME_SPACE;
      if (address.base.followsEntry && step.node.operation.effects.alignment > 1) needsAlignment = true;
    }
    for (const { callee, exit, after } of [...calls, ...exits]) {
      if (callee?.needsAlignment && stackPointer(after).base.followsEntry) needsAlignment = true;
      if (!exit) continue;
      usesHomeSpace ||= callee?.usesHomeSpace ?? false;
      if (callee && !callee.returns) continue;
      returns = true;
      changes |= callee?.changes ?? 0;
      for (let index = 0; index < TRACKED; index++)
        if (index !== RSP && !isEntryValue(after.registers[index]!, index)) changes |= 1 << index;
    }
    // A register that it owes and loses is its own fault, and is reported there.
    return {
      changes: changes & ~this.owed(entry),
      returns,
      usesHomeSpace: usesHomeSpace && this.convention.hasHomeSpace,
      needsAlignment,
      entry,
    };
  }
}

/** Nothing shows that it is entered as a function: it is only visible, or only declared, as gcc's cold parts are. */
function mayBeAPlace({ isDeclared, isGlobal, isPrivate, node }: Entry): boolean {
  return !isDeclared || (!isGlobal && !isPrivate && !node.procedure);
}

function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  if (!map.get(key)?.push(value)) map.set(key, [value]);
}
