import { isPadding } from '../isa/instruction';
import { checkCancelled } from '../source/cancellation';
import { type Code, directTarget, type Node } from './code';
import type { Entry } from './flow';
import type { References } from './references';
import { isLastInFunction } from './returning';

/**
 * Which function may need the summary of which, from the text alone. The code is cut at each entry, and a piece depends
 * on every piece that it calls, jumps to or runs on into, and on the helpers whose addresses it takes.
 */
function dependencies(
  code: Code,
  references: References,
  ordered: readonly Entry[],
  entries: ReadonlyMap<Node, Entry>,
): number[][] {
  const edges = ordered.map((): number[] => []);
  const pieces = new Int32Array(code.nodes.length).fill(-1, 0, ordered[0]?.node.index);
  ordered.forEach(({ node }, position) => pieces.fill(position, node.index, ordered[position + 1]?.node.index));
  const pieceOf = ({ index }: Node): number => pieces[index]!;
  const depend = (from: number, target: Node | undefined): void => {
    const to = target ? pieceOf(target) : -1;
    if (from >= 0 && to >= 0 && to !== from) edges[from]!.push(to);
  };
  // A call through a register uses no summary of a public function.
  const isPublic = (node: Node): boolean =>
    !!entries.get(node)?.isDeclared &&
    !entries.get(node)!.isPrivate &&
    !entries.get(node)!.isFragment &&
    !node.labels.every(({ symbol }) => symbol.local);
  checkCancelled(code.referring.length);
  for (let position = 0; position < code.referring.length; position++) {
    const node = code.referring[position]!;
    const { operation } = node;
    const target = operation.effects.control === 'next' ? undefined : directTarget(operation);
    if (target) depend(pieceOf(node), node.target);
    else
      for (const each of references.namedBy(operation))
        if (!isPublic(each) || references.called.has(each)) depend(pieceOf(node), each);
  }
  for (const { first, pad } of references.landingPads) depend(pieceOf(first), pad);
  ordered.forEach(({ node }, position) => {
    let last = code.nodes[node.index - 1];
    if (last?.next !== node) return;
    while (
      isPadding(last.operation) &&
      !last.obstacle &&
      !last.labels.length &&
      code.nodes[last.index - 1]?.next === last
    )
      last = code.nodes[last.index - 1]!;
    const { control } = last.operation.effects;
    const goesOn =
      control === 'call'
        ? !isLastInFunction(last, entries) || ordered[position - 1]?.isOutermost
        : control === 'next' || control === 'branch';
    if (goesOn && !last.obstacle) depend(position - 1, node);
  });
  return edges;
}

/** Tarjan's algorithm, with a stack of its own. Each component comes after those that it depends on. */
function components(edges: readonly (readonly number[])[]): number[][] {
  const number = new Int32Array(edges.length).fill(-1);
  const lowest = new Int32Array(edges.length);
  /** How many of each vertex's edges have been followed. */
  const followed = new Int32Array(edges.length);
  const isOpen = new Uint8Array(edges.length);
  const open: number[] = [];
  const found: number[][] = [];
  const path: number[] = [];
  let count = 0;
  const enter = (vertex: number): void => {
    number[vertex] = lowest[vertex] = count++;
    isOpen[vertex] = 1;
    open.push(vertex);
    path.push(vertex);
  };
  for (let root = 0; root < edges.length; root++) {
    if (number[root]! < 0) enter(root);
    while (path.length) {
      const vertex = path[path.length - 1]!;
      if (followed[vertex]! < edges[vertex]!.length) {
        const next = edges[vertex]![followed[vertex]!++]!;
        if (number[next]! < 0) enter(next);
        else if (isOpen[next]) lowest[vertex] = Math.min(lowest[vertex]!, number[next]!);
        continue;
      }
      path.pop();
      const parent = path.at(-1);
      if (parent !== undefined) lowest[parent] = Math.min(lowest[parent]!, lowest[vertex]!);
      if (lowest[vertex] !== number[vertex]) continue;
      const members = open.splice(open.lastIndexOf(vertex));
      for (let index = 0; index < members.length; index++) isOpen[members[index]!] = 0;
      found.push(members);
    }
  }
  return found;
}

export interface CallGraph {
  /** The functions in groups that may call one another in a cycle, callees before their callers. */
  readonly cycles: readonly Entry[][];
  /** Those that some other function may need the summary of. */
  readonly needed: ReadonlySet<Entry>;
}

export function callGraph(code: Code, references: References, entries: ReadonlyMap<Node, Entry>): CallGraph {
  const ordered = [...entries.values()].sort((a, b) => a.node.index - b.node.index);
  const edges = dependencies(code, references, ordered, entries);
  const needed = new Set<Entry>();
  for (const targets of edges)
    for (let position = 0; position < targets.length; position++) needed.add(ordered[targets[position]!]!);
  const cycles = components(edges).map((members) => members.sort((a, b) => a - b).map((member) => ordered[member]!));
  return { cycles, needed };
}
