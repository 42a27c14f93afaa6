import type { Item, Name, Section } from '../../program/program';
import type { Node } from '../code';
import type { Segment } from '../segment';

/** The segments of the last Code of a file. */
export class Segments {
  /** Of the last Code. */
  generation = 0;
  private readonly byItem = new WeakMap<Item, Segment>();
  private readonly firstNodes = new WeakMap<Name, Node>();

  at(section: Section, position: number): Segment | undefined {
    const segment = this.byItem.get(section.items[position]!);
    return segment?.generation === this.generation && segment.fits(section, position) ? segment : undefined;
  }

  /** The first node of an edited function stays the same object, so that to its callers only its summary can have changed. */
  continuing(node: Node): Node {
    const { labels, isData } = node;
    const [label] = labels;
    if (!label || isData) return node;
    const old = this.firstNodes.get(label.symbol);
    if (
      old?.labels.length !== labels.length ||
      old.labels.some(({ symbol }, index) => symbol !== labels[index]!.symbol)
    ) {
      this.firstNodes.set(label.symbol, node);
      return node;
    }
    old.segment.generation = 0;
    return Object.assign(old, node);
  }

  keep(segments: readonly Segment[]): void {
    this.generation++;
    for (const segment of segments) {
      if (!segment.generation && segment.items.length) this.byItem.set(segment.items[0]!, segment);
      segment.generation = this.generation;
    }
  }
}
