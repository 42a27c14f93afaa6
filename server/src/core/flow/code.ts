import { Prefix } from '../isa/instruction';
import type { Register } from '../isa/registers';
import type {
  CfiDirective,
  Directive,
  EpilogDirective,
  Label,
  Name,
  Operation,
  Procedure,
  Program,
  Section,
  Sum,
  UnwindOperation,
} from '../program/program';
import { floorIndex } from '../source/collections';
import type { Origin } from '../source/origin';
import { isInsideFunction } from './convention';
import type { Reason } from '../program/reasons';
import type { Segments } from './kept/segments';
import { linkSegment } from './link';
import type { Segment } from './segment';

/** One place that execution can reach. */
export interface Node {
  index: number;
  readonly segment: Segment;
  readonly origin: Origin;
  /** A no-op where there is an obstacle. */
  readonly operation: Operation;
  /** Why the flow cannot pass: this is data, other than 64-bit code, or was not understood. */
  readonly obstacle: Reason | undefined;
  readonly isData: boolean;
  readonly labels: readonly Label[];
  /** The outermost procedure that holds it. */
  readonly procedure: Procedure | undefined;
  readonly region: Region | undefined;
  /** How many of the region's directives, or of its CFI directives, stand above it. */
  readonly passed: number;
  readonly inProlog: boolean;
  next: Node | undefined;
  /** Where a direct jump or call goes, if that is a label in the file. */
  target: Node | undefined;
}

/** The code that one unwind record covers. */
export interface Region {
  readonly procedure: Procedure;
  readonly nodes: Node[];
  /** `position` counts the nodes above the directive. */
  readonly directives: { readonly directive: Directive; readonly position: number }[];
  readonly cfi: { readonly directive: CfiDirective; readonly position: number }[];
  readonly epilogs: { readonly directive: EpilogDirective; readonly position: number }[];
  /** The record that it is chained to. */
  parent: Region | undefined;
  prologEnded: boolean;
  /** The first obstacle in it that is not data. */
  obstacle: Reason | undefined;
  frameRegister: Register | undefined;
}

/** The instructions of a Program, linked in the order in which they lie in memory. */
export class Code {
  readonly nodes: Node[] = [];
  readonly segments: Segment[] = [];
  /** The nodes that have a label or start a procedure. */
  readonly labelled: Node[] = [];
  /** The nodes with an operand that names a symbol, or with an address that has no 64-bit base. */
  readonly referring: Node[] = [];
  readonly regions: Region[] = [];
  readonly procedureStarts = new Map<Procedure, Node>();
  /** Whether it has any division, and any system call. Rules on those need not look further. */
  divides = false;
  entersSystem = false;
  private readonly starts: { section: Section; first: number }[] = [];
  private readonly byLabel = new Map<Name, Node>();

  /** With `kept`, the nodes of the last Code are taken over where their items are the same. */
  constructor(
    readonly program: Program,
    kept?: Segments,
  ) {
    for (const section of program.sections) {
      if (section.executable || section.items.some(({ kind }) => kind === 'instruction')) this.link(section, kept);
    }
    for (let position = 0; position < this.referring.length; position++) {
      const node = this.referring[position]!;
      const target = node.operation.effects.control === 'next' ? undefined : directTarget(node.operation);
      if (target) node.target = this.nodeAt(target);
    }
    const chained = this.regions.filter(({ procedure }) => procedure.parent);
    const regions = new Map(chained.length ? this.regions.map((region) => [region.procedure, region]) : []);
    for (const region of chained) this.chain(region, regions.get(region.procedure.parent!));
    kept?.keep(this.segments);
  }

  private chain(region: Region, parent: Region | undefined): void {
    if (parent && rootOf(parent) !== region) region.parent = parent;
    else region.procedure.unreadUnwind = 'its chain of records does not lead to a first one';
    for (let link = parent; link && region.parent; link = link.parent) region.frameRegister ??= link.frameRegister;
  }

  /** The node that `sum` is the address of. */
  nodeAt(sum: Sum): Node | undefined {
    const symbol = symbolOf(sum);
    return symbol && this.byLabel.get(symbol);
  }

  nodeOf(symbol: Name): Node | undefined {
    return this.byLabel.get(symbol) ?? (symbol.value && this.nodeAt(symbol.value));
  }

  startsProcedure(node: Node): boolean {
    return !!node.procedure && this.procedureStarts.get(node.procedure) === node;
  }

  sectionOf({ index }: Node): Section {
    return this.starts[floorIndex(this.starts, index, ({ first }) => first)]!.section;
  }

  private link(section: Section, kept: Segments | undefined): void {
    this.starts.push({ section, first: this.nodes.length });
    let previous: Node | undefined;
    for (let position = 0; position < section.items.length;) {
      let segment = kept?.at(section, position);
      if (segment) position += segment.items.length;
      else [segment, position] = linkSegment(section, position, previous, this.program.target, kept);
      if (previous && segment.nodes.length) previous.next = segment.nodes[0];
      previous = segment.nodes[segment.nodes.length - 1] ?? previous;
      this.add(segment);
    }
    if (previous) previous.next = undefined;
  }

  private add(segment: Segment): void {
    const { nodes, labelled, referring, regions, starts } = segment;
    this.segments.push(segment);
    for (let position = 0; position < nodes.length; position++)
      nodes[position]!.index = this.nodes.push(nodes[position]!) - 1;
    for (let position = 0; position < referring.length; position++) this.referring.push(referring[position]!);
    for (const node of labelled) {
      this.labelled.push(node);
      for (const { symbol } of node.labels) this.byLabel.set(symbol, node);
    }
    for (const region of regions) this.regions.push(region);
    for (const [procedure, node] of starts) this.procedureStarts.set(procedure, node);
    this.divides ||= segment.divides;
    this.entersSystem ||= segment.entersSystem;
  }
}

/** The one symbol that `sum` is the address of, through any aliases. */
export function symbolOf(sum: Sum): Name | undefined {
  let current = sum;
  for (let hops = 0; hops < 16; hops++) {
    const term = current.terms[0];
    if (!term || current.terms.length > 1 || term.factor !== 1 || current.constant !== 0) return undefined;
    if (!term.symbol.value) return term.symbol;
    current = term.symbol.value;
  }
  return undefined;
}

/** Where a direct jump or call goes. */
export function directTarget({ operands }: Operation): Sum | undefined {
  const first = operands[0];
  return first?.kind === 'immediate' ? first.value : undefined;
}

/** The name that a jump or call goes to, directly or through an import slot. */
export function targetName({ operands }: Operation): string | undefined {
  const first = operands[0];
  if (!first || first.kind === 'register') return undefined;
  return symbolOf(first.kind === 'immediate' ? first.value : first.displacement)?.name;
}

/** The first record of the function that a region is part of. */
export function rootOf(region: Region | undefined): Region | undefined {
  return region?.parent ? rootOf(region.parent) : region;
}

/** What the records above a region in its chain say, then its own directives: all of them, or the first `count`. */
export function operationsOf(region: Region | undefined, count?: number): UnwindOperation[] {
  const own = region?.directives.slice(0, count).map(({ directive }) => directive.operation) ?? [];
  return region?.parent ? [...operationsOf(region.parent), ...own] : own;
}

/** An indirect jump that says it leaves the function: it has REX.W, or goes through an import slot. */
export function isMarkedTailJump({ operands, prefixes }: Operation): boolean {
  const [operand] = operands;
  return (
    !!(prefixes & Prefix.rexW) ||
    (operand?.kind === 'memory' && !operand.index && (!operand.base || operand.base.class === 'ip'))
  );
}

/** A jump or a call to a label inside a function of another file. */
export function isForeignLabel(operation: Operation): boolean {
  const target = directTarget(operation);
  const symbol = target && symbolOf(target);
  return symbol?.kind === 'external' && isInsideFunction(symbol);
}

/** The function of another file that a call or a jump goes to, directly or through its slot in the GOT. */
export function externalTarget(operation: Operation, { linkage }: Program): Name | undefined {
  const first = operation.operands[0];
  const isSlot = first?.kind === 'memory' && linkage?.indirect.has(operation);
  const sum = isSlot ? first.displacement : directTarget(operation);
  const symbol = sum && operation.effects.control !== 'next' ? symbolOf(sum) : undefined;
  return symbol?.kind === 'external' ? symbol : undefined;
}
