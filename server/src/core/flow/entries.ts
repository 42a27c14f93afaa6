import { isPadding } from '../isa/instruction';
import { isOutermostRow, rowAt, RSP_COLUMN } from './cfi-rows';
import type { Label } from '../program/program';
import { type Code, type Node, operationsOf } from './code';
import { isInsideFunction, isProcessEntry } from './convention';
import type { Entry } from './flow';
import type { References } from './references';

function isFragment(node: Node): boolean {
  const { region } = node;
  if (region?.nodes[0] !== node || node.inProlog) return false;
  const row = rowAt(node);
  if (row)
    return !isOutermostRow(row) && (row.column !== RSP_COLUMN || row.offset !== 8 || row.expression !== undefined);
  const kinds = operationsOf(region).map(({ kind }) => kind);
  return kinds.length > 1 && !kinds.includes('machineFrame');
}

/** Data is a table unless instructions follow it with no label of their own: then it is code that could not be decoded. */
function isTable(node: Node): boolean {
  let after: Node | undefined = node;
  while (after?.isData && !after.next?.labels.length) after = after.next;
  return node.isData && (!after || after.isData || isPadding(after.operation));
}

export function entryAt(node: Node, label: Label | undefined, code: Code, references: References): Entry {
  const procedure = node.region?.procedure ?? node.procedure;
  const starts = procedure && code.procedureStarts.get(procedure) === node ? procedure : undefined;
  const name = starts?.symbol?.name ?? label?.symbol.name ?? '(unnamed)';
  const isGlobal = node.labels.some(({ symbol }) => symbol.global);
  const isInside =
    node.labels.length > 0 && !starts?.symbol && node.labels.every(({ symbol }) => isInsideFunction(symbol));
  const isMidway =
    !!node.procedure &&
    !starts &&
    references.called.has(node) &&
    !node.procedure.isTableEntry &&
    !code.startsProcedure(node);
  const isUsed = references.called.has(node) || (references.jumpedTo.has(node) && !isFragment(node));
  const isInternal = isGlobal && (isInside || (isMidway && !!node.region));
  return {
    name,
    origin: (starts?.symbol ? starts.origin : label?.origin) ?? node.origin,
    node,
    effects: {},
    isPrivate: isInternal || (!isGlobal && isUsed && (isInside || !references.addressTaken.has(node))),
    isInternal,
    isGlobal,
    isShared: false,
    isDeclared:
      starts !== undefined ||
      references.called.has(node) ||
      (!isInternal && node.labels.some(({ symbol }) => symbol.isFunction)),
    isFragment: isFragment(node),
    isOutermost: isProcessEntry(name, code.program.target),
  };
}

/**
 * The label by which other code may call into the middle of a procedure. One that the procedure's own code reaches most
 * often marks a place to patch, so it must also be declared a function. Compilers give their own labels other names.
 */
export function innerEntryLabel(
  node: Node,
  isReached: boolean,
  { addressTaken, described }: References,
): Label | undefined {
  if (isReached) return node.labels.find(({ symbol }) => symbol.global && symbol.isFunction);
  if (isPadding(node.operation) || described.has(node)) return undefined;
  return node.labels.find(
    ({ symbol }) => symbol.global || (addressTaken.has(node) && /^[a-z_]\w*$/i.test(symbol.name)),
  );
}

/** The functions that the source shows: procedures, targets of calls, and visible labels outside any procedure. */
export function findEntries(code: Code, references: References, adopted: (entry: Entry) => Entry): Map<Node, Entry> {
  const starts = new Set<Node>();
  for (const [procedure, node] of code.procedureStarts) {
    if (procedure.isTableEntry && !node.labels.some(({ symbol }) => symbol.global)) continue;
    // CFI may start a little after its function does.
    if (
      procedure.unwind === 'cfi' &&
      !node.labels.length &&
      code.nodes[node.index - 1]?.operation.effects.control === 'next' &&
      !code.nodes[node.index - 1]!.procedure
    )
      continue;
    if (procedure.unwind !== 'none' || !node.procedure || node.procedure === procedure) starts.add(node);
  }
  const entries = new Map<Node, Entry>();
  for (const node of code.labelled) {
    const isShown = starts.has(node) || references.called.has(node);
    if (!isShown && node.procedure) continue;
    const visible = node.labels.find(({ symbol }) => symbol.isFunction || (symbol.global && !isTable(node)));
    if (!isShown && !visible) continue;
    const label = visible ?? node.labels.find(({ symbol }) => !symbol.local) ?? node.labels.at(-1);
    entries.set(node, adopted(entryAt(node, label, code, references)));
  }
  return entries;
}
