import { isPadding, Prefix } from '../isa/instruction';
import { isAlteredByPrefix } from '../isa/prefixes';
import { gpr, type Register, RSP } from '../isa/registers';
import { resolve } from '../isa/resolve';
import type {
  CfiDirective,
  Directive,
  EpilogDirective,
  Item,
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
import { checkCancelled } from '../source/cancellation';
import { isInsideFunction } from './convention';
import type { Reason } from '../program/reasons';

/** One place that execution can reach. */
export interface Node {
  readonly index: number;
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

const NOP = resolve<Name>('nop', [], 0)!;
const NO_LABELS: readonly Label[] = [];

/** The instructions of a Program, linked in the order in which they lie in memory. */
export class Code {
  readonly nodes: Node[] = [];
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

  constructor(readonly program: Program) {
    for (const section of program.sections) {
      if (section.executable || section.items.some(({ kind }) => kind === 'instruction')) this.link(section);
    }
    for (let position = 0; position < this.referring.length; position++) {
      const node = this.referring[position]!;
      const target = node.operation.effects.control === 'next' ? undefined : directTarget(node.operation);
      if (target) node.target = this.nodeAt(target);
    }
    const regions = new Map(this.regions.map((region) => [region.procedure, region]));
    for (const region of this.regions)
      if (region.procedure.parent) this.chain(region, regions.get(region.procedure.parent));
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

  private link(section: Section): void {
    const { items } = section;
    this.starts.push({ section, first: this.nodes.length });
    const open: Procedure[] = [];
    let started: Procedure[] = [];
    let region: Region | undefined;
    let labels: Label[] = [];
    let previous: Node | undefined;

    const add = (origin: Origin, operation: Operation, obstacle?: Reason, isData = false): void => {
      const node: Node = {
        index: this.nodes.length,
        origin,
        operation,
        obstacle,
        isData,
        labels: labels.length ? labels : NO_LABELS,
        procedure: open[0],
        region,
        passed: region ? region.directives.length + region.cfi.length : 0,
        inProlog: region ? !region.prologEnded : false,
        next: undefined,
        target: undefined,
      };
      if (labels.length || started.length) this.labelled.push(node);
      if (labels.length) {
        for (let position = 0; position < labels.length; position++) this.byLabel.set(labels[position]!.symbol, node);
        labels = [];
      }
      if (started.length) {
        for (const procedure of started) this.procedureStarts.set(procedure, node);
        started = [];
      }
      const { readsGprs, meaning } = operation.effects;
      if (meaning === 'system') this.entersSystem = true;
      else if (readsGprs && operation.mnemonic.endsWith('div')) this.divides = true;
      if (previous) previous.next = node;
      region?.nodes.push(node);
      if (region && obstacle && !isData) region.obstacle ??= obstacle;
      this.nodes.push((previous = node));
    };
    const take = (item: Item): void => {
      switch (item.kind) {
        case 'label':
          return void (labels.length ? labels.push(item) : (labels = [item]));
        case 'instruction': {
          const { operation } = item;
          if (item.bits !== 64) return add(item.origin, NOP, { code: 'not-64-bit', detail: String(item.bits) });
          const obstacle = unknownIn(operation, item.origin);
          add(item.origin, obstacle ? NOP : operation, obstacle);
          return void this.referring.push(previous!);
        }
        case 'data':
          if (item.length === 0) return;
          return add(item.origin, NOP, { code: 'runs-into-data', origin: item.origin }, true);
        case 'unread':
          return add(item.origin, NOP, { code: item.code, origin: item.origin, detail: item.reason });
        case 'directive':
          if (!region || region.procedure !== item.procedure) return;
          region.directives.push({ directive: item, position: region.nodes.length });
          if (item.operation.kind === 'setFrame') region.frameRegister ??= item.operation.register;
          return void (region.prologEnded ||= item.operation.kind === 'endProlog');
        case 'epilog':
          if (region && region.procedure === item.procedure)
            region.epilogs.push({ directive: item, position: region.nodes.length });
          return;
        case 'cfi':
          if (region?.procedure.unwind === 'cfi') region.cfi.push({ directive: item, position: region.nodes.length });
          return;
        case 'open': {
          const { procedure } = item;
          open.push(procedure);
          started.push(procedure);
          // Windows never reads CFI, though a source for MinGW may have some.
          if (procedure.unwind === 'none' || (procedure.unwind === 'cfi' && this.program.target === 'windows')) return;
          const prologEnded = procedure.unwind === 'cfi';
          region = {
            procedure,
            nodes: [],
            directives: [],
            cfi: [],
            epilogs: [],
            parent: undefined,
            prologEnded,
            obstacle: undefined,
            frameRegister: undefined,
          };
          return void this.regions.push(region);
        }
        case 'close':
          // A local label at the very end marks that end, and not the next function.
          if (labels.length && !item.procedure.isTableEntry) labels = labels.filter(({ symbol }) => !symbol.local);
          open.splice(open.indexOf(item.procedure), 1);
          started = started.filter((procedure) => procedure !== item.procedure);
          if (region?.procedure === item.procedure) region = undefined;
          return;
        case 'align':
          // Padding after a jump or a return is never run, and no-ops matter only where they part a frame's steps.
          if (!previous || labels.length || started.length || item.boundary === 1 || !runsOn(previous)) return;
          if (item.isFilled) return add(item.origin, NOP, { code: 'runs-into-filling', origin: item.origin }, true);
          if (region && previous.region === region && movesStack(previous.operation)) add(item.origin, NOP);
          return;
      }
    };
    for (let position = 0; position < items.length; position++) {
      const item = items[position]!;
      checkCancelled();
      if (item.kind === 'instruction' && item.bits === 64 && isConcrete(item.operation))
        add(item.origin, item.operation);
      else take(item);
    }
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

function runsOn({ operation, obstacle }: Node): boolean {
  const { control, meaning } = operation.effects;
  return !obstacle && (control === 'branch' || (control === 'next' && meaning !== 'system' && !isPadding(operation)));
}

function movesStack({ effects, operands }: Operation): boolean {
  return effects.stackChange !== 0 || effects.meaning === 'leave' || operands[0] === gpr(RSP);
}

function isConcrete({ operands, effects, prefixes }: Operation): boolean {
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'register') continue;
    const { terms, constant } = operand.kind === 'memory' ? operand.displacement : operand.value;
    if (terms.length || Number.isNaN(constant)) return false;
    if (operand.kind === 'memory' && operand.base?.size !== 8) return false;
  }
  return !effects.isFar && !prefixes && Math.abs(effects.stackChange) !== 4;
}

/** A name that nothing read defines may stand for any register or number. As a call's target it is just a function. */
function unknownIn(operation: Operation, origin: Origin): Reason | undefined {
  const { operands, effects } = operation;
  if (isAlteredByPrefix(operation)) return { code: 'altering-prefix', origin };
  if (Math.abs(effects.stackChange) === 4) return { code: 'narrow-push', origin };
  if (effects.isFar) return { code: 'far-transfer', origin };
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'register' || (operand.kind === 'immediate' && effects.control === 'call')) continue;
    const { terms, constant } = operand.kind === 'memory' ? operand.displacement : operand.value;
    if (!terms.length && !Number.isNaN(constant)) continue;
    for (let term = 0; term < terms.length; term++) {
      const { symbol } = terms[term]!;
      const meaning = (symbol.value && symbolOf(symbol.value)) ?? symbol;
      if (meaning.isAmbiguous) return { code: 'duplicate-name', origin, detail: meaning.name };
      if (meaning.kind === 'unknown' && !(operand.kind === 'memory' && operand.base?.class === 'ip'))
        return { code: 'undefined-name', origin, detail: meaning.name };
    }
    if (operand.kind === 'memory' && operand.base?.name === 'rsp') return { code: 'unknown-stack-offset', origin };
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
