export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The position, in a list sorted by start, of the last item that starts at or before `offset`; -1 if none does. */
export function lastFrom(items: readonly { readonly start: number }[], offset: number): number {
  let low = -1;
  let high = items.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (items[middle]!.start <= offset) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** The span that holds `offset` or ends there. */
export function spanAt<T extends Span>(spans: readonly T[], offset: number): T | undefined {
  const span = spans[lastFrom(spans, offset)];
  return span && offset <= span.end ? span : undefined;
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  if (!map.get(key)?.push(value)) map.set(key, [value]);
}
