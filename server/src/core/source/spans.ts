import { lastWhere } from './collections';

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** The position, in a list sorted by start, of the last item that starts at or before `offset`; -1 if none does. */
export function lastFrom(items: readonly { readonly start: number }[], offset: number): number {
  return lastWhere(items, ({ start }) => start <= offset);
}

/** The span that holds `offset` or ends there. */
export function spanAt<T extends Span>(spans: readonly T[], offset: number): T | undefined {
  const span = spans[lastFrom(spans, offset)];
  return span && offset <= span.end ? span : undefined;
}
