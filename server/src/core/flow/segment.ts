// The nodes from one function's label up to the next. While its items stay the same, so do they.
import type { Item, Name, Procedure, Section, Sum } from '../program/program';
import { alike } from '../source/alike';
import type { Node, Region } from './code';

const MAX_ALIASES = 16;

const traitsOf = ({ kind, global, isFunction, local, isHidden, isAmbiguous }: Name): number =>
  (kind === 'label' ? 0 : kind === 'external' ? 1 : kind === 'constant' ? 2 : 3) |
  (global ? 4 : 0) |
  (isFunction ? 8 : 0) |
  (local ? 16 : 0) |
  (isHidden ? 32 : 0) |
  (isAmbiguous ? 64 : 0);

export class Segment {
  readonly nodes: Node[] = [];
  readonly labelled: Node[] = [];
  readonly referring: Node[] = [];
  readonly regions: Region[] = [];
  readonly starts: [Procedure, Node][] = [];
  hasData = false;
  /** Where it has data: that, with the labels and alignments, and a mark for each stretch of code between. */
  data: readonly unknown[] = [];
  divides = false;
  entersSystem = false;
  /** The largest that it asks for. */
  alignment = 0;
  /** The Code that has it. */
  generation = 0;
  /** It goes up when something that it names is now elsewhere. */
  version = 0;
  /** Empty unless it can be used again. */
  items: readonly Item[] = [];
  /** The names that it defines or uses, and what they were when it was linked. */
  symbols: readonly Name[] = [];
  private traits: readonly unknown[] = [];
  private reasons: readonly string[] = [];
  private versions: readonly (number | undefined)[] = [];
  private places: unknown[] = [];

  constructor(readonly section: Section['name']) {}

  /** Makes it fit for use again. */
  seal(items: readonly Item[]): void {
    const symbols = new Set<Name>();
    const add = ({ terms }: Sum, hops: number): void => {
      for (const { symbol } of hops < MAX_ALIASES ? terms : []) {
        symbols.add(symbol);
        if (symbol.value) add(symbol.value, hops + 1);
      }
    };
    const reasons: string[] = [];
    for (const item of items) {
      if (item.kind === 'label') symbols.add(item.symbol);
      else if (item.kind === 'unread') reasons.push(item.code, item.reason);
      else if (item.kind === 'instruction')
        for (const operand of item.operation.operands)
          if (operand.kind !== 'register') add(operand.kind === 'memory' ? operand.displacement : operand.value, 0);
    }
    this.items = items;
    this.reasons = reasons;
    this.symbols = [...symbols];
    this.versions = this.starts.map(([{ version }]) => version);
    this.traits = this.symbols.flatMap((symbol) => [traitsOf(symbol), symbol.name, symbol.value, symbol.prototype]);
  }

  /** Whether linking the items from `position` would give the same. The end of a file settles some of what they mean. */
  fits(section: Section, position: number): boolean {
    const { items, symbols, traits, reasons, starts } = this;
    const given = section.items;
    if (section.name !== this.section || !items.length) return false;
    for (let index = 0; index < items.length; index++) if (given[position + index] !== items[index]) return false;
    for (let index = 0; index < symbols.length; index++) {
      const symbol = symbols[index]!;
      if (traits[4 * index] !== traitsOf(symbol) || traits[4 * index + 1] !== symbol.name) return false;
      if (!alike(traits[4 * index + 2], symbol.value) || !alike(traits[4 * index + 3], symbol.prototype)) return false;
    }
    for (let index = 0; index < starts.length; index++)
      if (starts[index]![0].version !== this.versions[index]) return false;
    return (
      !reasons.length ||
      alike(
        reasons,
        items.flatMap((item) => (item.kind === 'unread' ? [item.code, item.reason] : [])),
      )
    );
  }

  /** Takes where each of its names leads. */
  notePlaces(nodeOf: (symbol: Name) => Node | undefined, tables: ReadonlyMap<Name, readonly Node[]>): void {
    const { symbols, places } = this;
    for (let index = 0; index < symbols.length; index++) {
      const node = nodeOf(symbols[index]!);
      const table = node && !node.isData ? undefined : tables.get(symbols[index]!);
      if (places[2 * index] !== node || !sameNodes(places[2 * index + 1] as readonly Node[] | undefined, table))
        this.version++;
      places[2 * index] = node;
      places[2 * index + 1] = table;
    }
  }
}

export const sameNodes = (a: readonly Node[] = [], b: readonly Node[] = []): boolean =>
  a.length === b.length && a.every((node, index) => node === b[index]);
