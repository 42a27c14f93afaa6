import { isPadding } from '../isa/instruction';
import { floorIndex } from '../source/collections';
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
): Set<number>[] {
  const edges = ordered.map(() => new Set<number>());
  const pieceOf = ({ index }: Node): number => floorIndex(ordered, index, ({ node }) => node.index);
  const depend = (from: number, target: Node | undefined): void => {
    const to = target ? pieceOf(target) : -1;
    if (from >= 0 && to >= 0) edges[from]!.add(to);
  };
  // A call through a register uses no summary of a public function.
  const isPublic = (node: Node): boolean =>
    !!entries.get(node)?.isDeclared &&
    !entries.get(node)!.isPrivate &&
    !entries.get(node)!.isFragment &&
    !node.labels.every(({ symbol }) => symbol.local);
  for (const node of code.referring) {
    checkCancelled();
    const { operation } = node;
    const target = operation.effects.control === 'next' ? undefined : directTarget(operation);
    const targets = target
      ? [code.nodeAt(target)]
      : references.namedBy(operation).filter((each) => !isPublic(each) || references.called.has(each));
    if (targets.length) {
      const from = pieceOf(node);
      for (const each of targets) depend(from, each);
    }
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
function components(edges: readonly ReadonlySet<number>[]): number[][] {
  const [number, lowest] = [new Int32Array(edges.length).fill(-1), new Int32Array(edges.length)];
  const isOpen = new Uint8Array(edges.length);
  const open: number[] = [];
  const found: number[][] = [];
  const path: [vertex: number, rest: Iterator<number>][] = [];
  let count = 0;
  const enter = (vertex: number): void => {
    number[vertex] = lowest[vertex] = count++;
    isOpen[vertex] = 1;
    open.push(vertex);
    path.push([vertex, edges[vertex]!.values()]);
  };
  for (let root = 0; root < edges.length; root++) {
    if (number[root]! < 0) enter(root);
    while (path.length) {
      const [vertex, rest] = path.at(-1)!;
      const { done, value: next } = rest.next() as IteratorResult<number, undefined>;
      if (!done) {
        if (number[next]! < 0) enter(next);
        else if (isOpen[next]) lowest[vertex] = Math.min(lowest[vertex]!, number[next]!);
        continue;
      }
      path.pop();
      const parent = path.at(-1)?.[0];
      if (parent !== undefined) lowest[parent] = Math.min(lowest[parent]!, lowest[vertex]!);
      if (lowest[vertex] !== number[vertex]) continue;
      found.push(open.splice(open.lastIndexOf(vertex)));
      for (const member of found.at(-1)!) isOpen[member] = 0;
    }
  }
  return found;
}

/** The functions in groups that may call one another in a cycle, callees before their callers. */
export function callCycles(code: Code, references: References, entries: ReadonlyMap<Node, Entry>): Entry[][] {
  const ordered = [...entries.values()].sort((a, b) => a.node.index - b.node.index);
  return components(dependencies(code, references, ordered, entries)).map((members) =>
    members.sort((a, b) => a - b).map((member) => ordered[member]!),
  );
}
