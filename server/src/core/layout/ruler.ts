import { type Length, measure } from '../isa/measure';
import type { Item, Name, Section, Sum } from '../program/program';

/** A place in a section: just before the item with this index. */
export interface Place {
  readonly section: Section;
  readonly index: number;
}

/** `sum` with each constant that stands for an address replaced by what it stands for. */
export function flattened(sum: Sum, depth = 0): Sum {
  if (depth > 16 || !sum.terms.some(({ symbol }) => symbol.value)) return sum;
  let { constant } = sum;
  const factors = new Map<Name, number>();
  for (const { symbol, factor } of sum.terms) {
    const meaning = symbol.value ? flattened(symbol.value, depth + 1) : { constant: 0, terms: [{ symbol, factor: 1 }] };
    constant += meaning.constant * factor;
    for (const term of meaning.terms) factors.set(term.symbol, (factors.get(term.symbol) ?? 0) + term.factor * factor);
  }
  return {
    constant,
    terms: [...factors].filter(([, factor]) => factor).map(([symbol, factor]) => ({ symbol, factor })),
  };
}

function lengthOf(item: Item): Length {
  if (item.kind === 'instruction') return item.length ?? measure(item.operation);
  if (item.kind === 'data' && !Number.isNaN(item.length)) return { min: item.length, max: item.length };
  if (item.kind === 'align') return { min: 0, max: item.boundary - 1 || (item.boundary ? 0 : Infinity) };
  return { min: 0, max: item.kind === 'data' || item.kind === 'unread' ? Infinity : 0 };
}

export const takesSpace = ({ kind }: Item): boolean => kind === 'instruction' || kind === 'data' || kind === 'unread';

/** Finds labels, and the instructions that lie a number of bytes from them. */
export class Ruler {
  private readonly labels = new Map<Name, Place>();

  constructor(sections: readonly Section[]) {
    for (const section of sections) {
      section.items.forEach((item, index) => item.kind === 'label' && this.labels.set(item.symbol, { section, index }));
    }
  }

  labelAt(symbol: Name): Place | undefined {
    return this.labels.get(symbol);
  }

  /** The place of `label` or `label + number`. */
  address(value: Sum): Place | undefined {
    const { constant, terms } = flattened(value);
    const place = terms.length === 1 && terms[0]!.factor === 1 ? this.labels.get(terms[0]!.symbol) : undefined;
    return place && this.after(place, constant);
  }

  /** The first instruction that lies at least `offset` past `start`. The offset may be a difference of labels. */
  offset(start: Place, offset: Sum): Place | undefined {
    const { constant, terms } = flattened(offset);
    if (!terms.length) return this.after(start, constant);
    const [to, from] = [1, -1].map((sign) =>
      this.labels.get(terms.find(({ factor }) => factor === sign)?.symbol as Name),
    );
    if (terms.length !== 2 || to?.section !== start.section || from?.section !== start.section) return undefined;
    if (this.settled(from).index === this.settled(start).index && constant >= 0) return this.after(to, constant);
    const { min, max } = this.distance(from, to);
    return min === max ? this.after(start, min + constant) : undefined;
  }

  distance(from: Place, to: Place): Length {
    const sign = from.index <= to.index ? 1 : -1;
    const lengths = from.section.items
      .slice(Math.min(from.index, to.index), Math.max(from.index, to.index))
      .map(lengthOf);
    return {
      min: sign * lengths.reduce((total, { min }) => total + min, 0),
      max: sign * lengths.reduce((total, { max }) => total + max, 0),
    };
  }

  /** The same address, moved up to the item that takes space there. Padding is stepped over, as execution does. */
  settled({ section, index }: Place): Place {
    let position = index;
    while (position < section.items.length && !takesSpace(section.items[position]!)) position++;
    return { section, index: position };
  }

  private after(from: Place, bytes: number): Place | undefined {
    if (!(bytes >= 0)) return undefined;
    const { section } = from;
    let { index } = from;
    let [least, most] = [0, 0];
    for (; least < bytes && index < section.items.length; index++) {
      // It could end here or later, as the assembler likes.
      if (most >= bytes && takesSpace(section.items[index]!)) return undefined;
      const { min, max } = lengthOf(section.items[index]!);
      least += min;
      most += max;
    }
    return this.settled({ section, index });
  }
}
