import type { Procedure, Sum } from '../program/program';
import { append } from '../source/collections';
import { type Code, type Node, symbolOf } from './code';
import { isInsideFunction } from './convention';
import type { Entry } from './flow';
import type { References } from './references';
import { targets, UNKNOWN, type Value } from './values';

const NONE: readonly Node[] = [];

/** Where control can go other than by a direct jump: through tables, computed addresses and exceptions. */
export class Targets {
  private readonly pads = new Map<Node, Node[]>();
  private readonly byOwner = new Map<Procedure | Entry | undefined, Node[]>();
  /** For code in no procedure: the entry above it. */
  private owners: (Entry | undefined)[] | undefined;

  constructor(
    private readonly code: Code,
    private readonly references: References,
    private readonly entries: ReadonlyMap<Node, Entry>,
  ) {
    for (const node of references.addressTaken) if (!entries.has(node)) append(this.byOwner, this.ownerOf(node), node);
    this.findLandingPads();
  }

  /** Where an exception in this call may resume. */
  landingPads(call: Node): readonly Node[] {
    return this.pads.get(call) ?? NONE;
  }

  /** The labels in the function around `node` whose addresses are taken. */
  near(node: Node): readonly Node[] {
    return this.byOwner.get(this.ownerOf(node)) ?? NONE;
  }

  /** The value of an expression that names symbols, where a jump may go through it. */
  valueOf({ terms, constant }: Sum): Value {
    const [term, other] = terms.length === 1 ? terms : terms.filter(({ factor }) => factor > 0);
    const symbol = term && !other ? symbolOf({ constant: 0, terms: [term] }) : undefined;
    if (!symbol) return UNKNOWN;
    const node = this.code.nodeOf(symbol);

    if (node && !node.isData) return constant === 0 && terms.length === 1 ? targets([node], 'label') : UNKNOWN;
    if (symbol.kind === 'external') return isInsideFunction(symbol) ? targets(NONE, 'foreign') : UNKNOWN;
    const nodes = this.references.tables.get(symbol);
    return nodes?.length ? targets(nodes, 'table') : UNKNOWN;
  }

  private ownerOf(node: Node): Procedure | Entry | undefined {
    if (node.procedure) return node.procedure;
    let entry: Entry | undefined;
    const starts = (each: Node): Entry | undefined =>
      each.labels.some(({ symbol }) => !symbol.local) ? this.entries.get(each) : undefined;
    this.owners ??= this.code.nodes.map((each) => (entry = starts(each) ?? entry));
    return this.owners[node.index];
  }

  private findLandingPads(): void {
    const { addressTaken, described, landingPads } = this.references;
    for (const { first, end, pad } of landingPads) {
      for (let node: Node | undefined = first; node && node !== end && node.region === first.region; node = node.next) {
        if (node.operation.effects.control === 'call') append(this.pads, node, pad);
      }
    }
    // Other handlers' tables are not decoded: any block that they name and nothing falls into may follow any call.
    const tabled = new Set(landingPads.map(({ first }) => first.region));
    for (const region of this.code.regions) {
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
}
