import type { Node, Region } from '../flow/code';
import type { EpilogDirective, FrameOperation } from '../program/program';
import { memo } from '../source/memo';

/** Positions count the nodes of the region above a directive. */
export interface Epilog {
  readonly begin: EpilogDirective;
  readonly first: number;
  /** The position of the return or the jump that follows it. */
  last: number;
  /** Where the pops start, for version 2. */
  pops: number | undefined;
  readonly undone: {
    readonly directive: EpilogDirective;
    readonly operation: FrameOperation;
    readonly position: number;
  }[];
}

export interface Epilogs {
  readonly list: readonly Epilog[];
  readonly faults: readonly {
    readonly kind: 'outside' | 'nested' | 'unopened' | 'unclosed' | 'empty';
    readonly directive: EpilogDirective;
  }[];
}

/** Pairs up the marks of a region's epilogs. */
export const epilogsOf = memo((region: Region): Epilogs => {
  const list: Epilog[] = [];
  const faults: Epilogs['faults'][number][] = [];
  let open: Epilog | undefined;
  for (const { directive, position } of region.epilogs) {
    const { operation } = directive;
    if (operation.kind === 'begin') {
      if (open) faults.push({ kind: 'nested', directive });
      open = { begin: directive, first: position, last: position, pops: undefined, undone: [] };
    } else if (!open) faults.push({ kind: operation.kind === 'end' ? 'unopened' : 'outside', directive });
    else if (operation.kind === 'pops') open.pops = position;
    else if (operation.kind !== 'end')
      open.undone.push({ directive, operation: operation as FrameOperation, position });
    else {
      if (region.procedure.version === 3 && !open.undone.length) faults.push({ kind: 'empty', directive: open.begin });
      open.last = position;
      list.push(open);
      open = undefined;
    }
  }
  if (open) faults.push({ kind: 'unclosed', directive: open.begin });
  return { list, faults };
});

export const positionOf = (node: Node): number => node.index - node.region!.nodes[0]!.index;

/** The described epilog that holds `node`. The return after its end is part of it. */
export function epilogAt(node: Node): Epilog | undefined {
  if (!node.region?.epilogs.length) return undefined;
  const position = positionOf(node);
  const endsInside = (last: number): boolean =>
    /^(?:return|jump)$/.test(node.region!.nodes[last - 1]?.operation.effects.control ?? '');
  return epilogsOf(node.region).list.findLast(
    ({ first, last }) => first <= position && (position < last || (position === last && !endsInside(last))),
  );
}
