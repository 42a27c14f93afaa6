import { R10, R11, RSP } from '../isa/registers';
import type { Operation, Procedure, Program, Sum } from '../program/program';
import { stackAccess } from './accesses';
import { Code, type Node, symbolOf, targetName, operationsOf } from './code';
import { type Convention, CONVENTIONS, HOME_SPACE, isProbe, neverReturns, TRACKED, trackedIndex } from './convention';
import { entryAt, findEntries } from './entries';
import { Machine } from './execute';
import type { Callee, Entry, Flow, Step } from './flow';
import { describedState } from './fragments';
import { References } from './references';
import { ENTRY_STATE, stackPointer } from './state';
import { depthOf, ENTRY_BASE, isEntryValue, modulo, type StackAddress, UNKNOWN, type Value } from './values';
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

/** The functions of one file, and what each does. */
export class Unit implements Surroundings {
  readonly code: Code;
  readonly convention: Convention;
  readonly machine = new Machine((sum) => this.valueOf(sum));
  readonly entries: Map<Node, Entry>;
  /** Fragments have none when another function runs them. */
  readonly flows = new Map<Entry, Flow>();
  private readonly references: References;
  private readonly conventional: Callee;
  private readonly summaries = new Map<Entry, Callee | string>();
  private readonly walking = new Set<Entry>();
  private readonly pads = new Map<Node, Node[]>();
  private readonly targets = new Map<Procedure | Entry | undefined, Node[]>();
  private readonly owners: (Procedure | Entry | undefined)[] = [];
  private readonly remainders = new Map<Entry, number>();
  private callers: Map<Entry, { caller: Entry; step: Step }[]> | undefined;

  constructor(readonly program: Program) {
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
    this.walkAll();
  }

  callee(operation: Operation, entry: Entry | undefined): Callee | string {
    const name = entry?.name ?? targetName(operation) ?? '';
    if (isProbe(name)) return PROBE;
    if (!entry) return neverReturns(name) ? { ...this.conventional, returns: false } : this.conventional;
    if (this.walking.has(entry) || this.walking.size > MAX_CALL_DEPTH) return this.conventional;
    let summary = this.summaries.get(entry);
    if (!summary) this.summaries.set(entry, (summary = this.summarise(this.walk(entry))));
    return summary;
  }

  landingPads(call: Node): readonly Node[] {
    return this.pads.get(call) ?? NONE;
  }

  possibleTargets(node: Node): readonly Node[] {
    return this.targets.get(this.owners[node.index]) ?? NONE;
  }

  /** The registers that a function must hand back. A private helper owes only those that it records as saved. */
  owed({ isPrivate, isOutermost, node }: Entry): number {
    if (isOutermost) return 0;
    if (!isPrivate) return this.convention.callerOwned;
    const recorded = operationsOf(node.region).reduce(
      (mask, operation) => ('register' in operation ? mask | (1 << trackedIndex(operation.register)!) : mask),
      0,
    );
    return recorded & this.convention.callerOwned;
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
    const given = this.callersOf(entry).map(({ caller, step }) => {
      const remainder = this.remainder(caller, stackPointer(step.before), 16);
      return remainder === undefined || step.exit ? remainder : modulo(remainder - 8, 16);
    });
    this.walking.delete(entry);
    const agreed = given.every((remainder) => remainder === given[0]) ? (given[0] ?? 8) : 8;
    this.remainders.set(entry, agreed);
    return agreed;
  }

  private callersOf(entry: Entry): { caller: Entry; step: Step }[] {
    if (!this.callers) {
      this.callers = new Map([...this.entries.values()].map((each) => [each, []]));
      for (const [caller, { steps }] of this.flows) {
        for (const step of steps) if (step.callee?.entry) this.callers.get(step.callee.entry)?.push({ caller, step });
      }
    }
    return this.callers.get(entry) ?? [];
  }

  private valueOf(sum: Sum): Value {
    const symbol = symbolOf({ constant: 0, terms: sum.terms });
    if (!symbol) return UNKNOWN;
    const node = this.code.nodeOf(symbol);
    // A computed offset from a label of code may reach any instruction, so only the label itself counts.
    const nodes = node && !node.isData ? undefined : this.references.tables.get(symbol);
    return nodes?.length ? { kind: 'targets', nodes } : UNKNOWN;
  }

  private indexTargets(): void {
    const { addressTaken, described, landingPads } = this.references;
    const { nodes, regions } = this.code;
    let entry: Entry | undefined;
    for (const node of nodes) {
      if (node.labels.length) entry = this.entries.get(node) ?? entry;
      this.owners.push(node.procedure ?? entry);
    }
    const add = <K>(map: Map<K, Node[]>, key: K, node: Node): unknown =>
      map.get(key)?.push(node) ?? map.set(key, [node]);
    for (const node of addressTaken) if (!this.entries.has(node)) add(this.targets, this.owners[node.index], node);
    for (const { first, end, pad } of landingPads) {
      for (let node: Node | undefined = first; node && node !== end && node.region === first.region; node = node.next) {
        if (node.operation.effects.control === 'call') add(this.pads, node, pad);
      }
    }
    // Other handlers' tables are not decoded: any block that they name and nothing falls into may follow any call.
    const tabled = new Set(landingPads.map(({ first }) => first.region));
    for (const region of regions) {
      if (!region.procedure.hasHandler || tabled.has(region)) continue;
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

  private walk(entry: Entry, start = ENTRY_STATE): Flow {
    let flow = this.flows.get(entry);
    if (flow) return flow;
    this.walking.add(entry);
    flow = new Walk(entry, start, this).run();
    this.walking.delete(entry);
    this.flows.set(entry, flow);
    return flow;
  }

  private walkAll(): void {
    const reached = new Uint8Array(this.code.nodes.length);
    const absorbed: Entry[] = [];
    const visit = (entry: Entry, start = ENTRY_STATE): void => {
      for (const { node, before } of this.walk(entry, start).steps) {
        reached[node.index] = 1;
        const other = node.labels.length ? this.entries.get(node) : undefined;
        if (other && other !== entry && mayBeAPlace(other) && depthOf(stackPointer(before)) !== 0) absorbed.push(other);
      }
    };
    for (const entry of this.entries.values()) if (!entry.isFragment) visit(entry);
    for (const entry of this.entries.values()) {
      if (!entry.isFragment || reached[entry.node.index]) continue;
      const described = describedState(entry.node.region!);
      visit(
        entry,
        entry.isGlobal || entry.isPrivate || Number.isNaN(stackPointer(described).offset) ? ENTRY_STATE : described,
      );
    }
    // A visible label in the middle of a frame marks a place, not a function.
    for (const entry of absorbed) {
      this.entries.delete(entry.node);
      this.flows.delete(entry);
    }
    this.walkLeftovers(reached, visit);
  }

  /** Named code that nothing reaches is a function too, unless it lies in one that was not followed to its end. */
  private walkLeftovers(reached: Uint8Array, visit: (entry: Entry) => void): void {
    let blocked = false;
    for (const node of this.code.nodes) {
      if (!node.labels.length) continue;
      const entry = this.entries.get(node);
      if (entry) blocked = this.flows.get(entry)?.stuck !== undefined;
      if (reached[node.index] || node.isData || blocked) continue;
      const label = node.labels.find(({ symbol }) =>
        node.procedure ? symbol.isFunction : !symbol.local && symbol.kind === 'label',
      );
      if (!label) continue;
      const found = entryAt(node, label, this.code, this.references);
      this.entries.set(node, found);
      visit(found);
      blocked = this.flows.get(found)!.stuck !== undefined;
    }
  }

  private summarise({ entry, steps, stuck }: Flow): Callee | string {
    if (stuck)
      return entry.isPrivate
        ? `it calls \`${entry.name}\`, which has a convention of its own and is unchecked`
        : this.conventional;
    let changes = 0;
    let returns = false;
    let usesHomeSpace = false;
    let needsAlignment = false;
    for (const step of steps) {
      const { callee, exit, after } = step;
      const access = step.node.operation.effects.memorySize ? stackAccess(step, this.machine) : undefined;
      if (access?.writes && access.address.base === ENTRY_BASE)
        usesHomeSpace ||= access.address.offset + access.size > 8 && access.address.offset < 8 + HOME_SPACE;
      if (access?.address.base.followsEntry && step.node.operation.effects.alignment > 1) needsAlignment = true;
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
