import type { Item, Label, Name, Section } from '../program/program';
import { Ruler } from './ruler';

/** How far a jump goes from its own start, where the source gives a number and no label: `jmp $+5`, `db 75h, 1`. */
function distanceOf(item: Item): number | undefined {
  if (item.kind !== 'instruction' || item.operation.effects.control === 'next') return undefined;
  const first = item.operation.operands[0];
  if (item.distance !== undefined || first?.kind !== 'immediate') return item.distance;
  const { terms, constant } = first.value;
  return constant && terms.length === 1 && terms[0]!.symbol.name === '$' ? constant : undefined;
}

/** Gives each such jump that goes forward a label, where an instruction surely starts at that distance. */
export function labelShortJumps(section: Section): Section {
  const { items } = section;
  if (!items.some(distanceOf)) return section;
  const labels = new Map<number, Label>();
  const replaced = new Map<number, Item>();
  const ruler = new Ruler([]);
  for (let index = 0; index < items.length; index++) {
    const item = items[index]!;
    const distance = distanceOf(item);
    if (!distance || item.kind !== 'instruction') continue;
    // A jump that goes a few bytes has the short form.
    const own = item.length?.min ?? (item.operation.effects.control === 'call' ? 5 : distance < 128 ? 2 : NaN);
    const from = { section, index: index + 1 };
    const target = ruler.offset(from, { constant: distance - own, terms: [] });
    const measured = target && ruler.distance(from, target);
    if (!target || measured!.min !== distance - own || measured!.max !== measured!.min) continue;
    const symbol: Name = labels.get(target.index)?.symbol ?? {
      name: '$',
      kind: 'label',
      global: false,
      isFunction: false,
      local: true,
      value: undefined,
      definition: item.origin,
      firstUse: item.origin,
    };
    labels.set(target.index, { kind: 'label', symbol, origin: item.origin });
    replaced.set(index, {
      ...item,
      operation: {
        ...item.operation,
        operands: [{ kind: 'immediate', value: { constant: 0, terms: [{ symbol, factor: 1 }] } }],
      },
    });
  }
  return labels.size
    ? {
        ...section,
        items: items.flatMap((item, index) => [labels.get(index) ?? [], replaced.get(index) ?? item].flat()),
      }
    : section;
}
