import type { Columns } from './columns';
import type { Row } from './rows';

/** Lines, from zero. */
export interface Block {
  readonly opener: number;
  readonly closer: number;
}

export interface Indent {
  /** The author keeps it at the left edge. */
  readonly isFlush: boolean;
  /** How many blocks around it indent their bodies. */
  readonly depth: number;
}

const MAX_DEPTH = 8;

/**
 * Instructions and the directives that go with them are indented, and anything else stays at the left edge if it is
 * there. A block whose first line is indented indents its body further, if the author did so.
 */
export function indentsOf(rows: readonly Row[], blocks: readonly Block[], columns: Columns): Indent[] {
  const closers = new Map(
    blocks.filter(({ opener, closer }) => opener < closer).map(({ opener, closer }) => [opener, closer]),
  );
  const open: { closer: number; own: Indent; inner: number }[] = [];
  const isFlush = ({ kind, text, isAmongCode }: Row): boolean =>
    kind !== 'instruction' && kind !== 'data' && !isAmongCode && !/^[ \t]/.test(text);
  const shows = (row: Row): boolean =>
    !/^(?:fixed|blank|comment|label)$/.test(row.kind) && (!row.label || row.kind === 'named');
  return rows.map((row, line) => {
    let own: Indent | undefined;
    while (open.length && open.at(-1)!.closer <= line) {
      const block = open.pop()!;
      if (block.closer === line && rows[line]!.kind !== 'fixed') own = block.own;
    }
    own ??= { isFlush: isFlush(row), depth: open.at(-1)?.inner ?? 0 };
    const closer = closers.get(line);
    if (closer === undefined || !shows(row)) return own;
    let first = line + 1;
    while (first < closer && !shows(rows[first]!)) first++;
    const isNested = !own.isFlush && first < closer && columns.indentOf(rows[first]!.text) > columns.indentOf(row.text);
    open.push({ closer, own, inner: Math.min(own.depth + Number(isNested), MAX_DEPTH) });
    return own;
  });
}
