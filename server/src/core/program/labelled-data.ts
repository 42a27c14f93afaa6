import { memo } from '../source/memo';
import type { Data, Item, Name, Program } from './program';

/** The data from a label up to the next one. */
export interface LabelledData {
  /** Undefined unless all are known. */
  readonly bytes: readonly number[] | undefined;
  /** NaN when it is not known. */
  readonly length: number;
  readonly isOfBytes: boolean;
  /** It is reserved, or holds only zeros. */
  readonly isZero: boolean;
  /** The label of what follows it. */
  readonly next: Name | undefined;
  /** Nothing follows it in its section. */
  readonly isLast: boolean;
}

const placesIn = memo(({ sections }: Program) => {
  const places = new Map<Name, readonly [items: readonly Item[], position: number]>();
  for (const { items } of sections)
    for (let position = 0; position < items.length; position++) {
      const item = items[position]!;
      if (item.kind === 'label' && /^(?:data|label)$/.test(items[position + 1]?.kind ?? ''))
        places.set(item.symbol, [items, position]);
    }
  return places;
});

/** `$` makes a label that starts no variable. */
const startsVariable = (item: Item): boolean =>
  item.kind !== 'data' && (item.kind !== 'label' || item.symbol.name !== '$');

function bytesOf({ unit, values, text, length }: Data): readonly number[] | undefined {
  const isKnown =
    unit === 1 &&
    values.length === length &&
    values.every(({ constant, terms }) => !terms.length && !Number.isNaN(constant));
  return text ?? (isKnown ? values.map(({ constant }) => constant & 0xff) : undefined);
}

export function bytesAt(program: Program, label: Name): LabelledData | undefined {
  const [items, position] = (label.kind === 'label' && placesIn(program).get(label)) || [];
  if (!items) return undefined;
  let start = position!;
  while (items[start]?.kind === 'label') start++;
  let end = start;
  while (items[end] && !startsVariable(items[end]!)) end++;
  const data = items.slice(start, end).filter((item) => item.kind === 'data');
  if (!data.length) return undefined;
  const isOfBytes = data.every(({ unit }) => unit === 1);
  const bytes = data.map(bytesOf);
  const following = items[end];
  return {
    bytes: bytes.every((each) => each !== undefined) ? bytes.flat() : undefined,
    length: data.reduce((sum, { length }) => sum + length, 0),
    isOfBytes,
    isZero: data.every(
      ({ values, text }) => !text && values.every(({ constant, terms }) => !constant && !terms.length),
    ),
    next: following?.kind === 'label' ? following.symbol : undefined,
    isLast: !following,
  };
}
