import type { Analysis, Verdict } from '../analysis/analyse';
import type { Node } from '../flow/code';
import type { Flow, Step } from '../flow/flow';
import type { CfiDirective, Directive, EpilogDirective, Item, Label, Procedure, Section } from '../program/program';
import { lineName, written } from '../source/origin';
import { Refusal } from './edits';
import { describeReason } from '../program/reasons';

export type AnyDirective = Directive | EpilogDirective | CfiDirective;

/** A function as a stretch of text. Gap `n` lies just above its instruction `n`, and the last gap below them all. */
export interface Body {
  readonly verdict: Verdict;
  readonly flow: Flow;
  readonly section: Section;
  readonly nodes: readonly Node[];
  /** The step of each node that is reached. */
  readonly steps: readonly (Step | undefined)[];
  readonly procedure: Procedure | undefined;
  /** By gap. */
  readonly directives: readonly AnyDirective[][];
  readonly labels: readonly Label[][];
  /** The items of its section, up to a gap. */
  itemsAbove(gap: number): Item[];
}

export function bodyOf({ program, unit }: Analysis, verdict: Verdict): Body {
  const { flow, facts, entry } = verdict;
  if (!flow || !facts || flow.stuck)
    throw new Refusal(
      `${describeReason(flow?.stuck ?? verdict.reason ?? { code: 'not-understood', detail: 'it is not understood' })}.`,
    );
  const procedure = entry.node.region?.procedure ?? entry.node.procedure;
  const byNode = new Map(flow.steps.map((step) => [step.node, step]));
  const nodes: Node[] = [];
  for (let node: Node | undefined = entry.node; node; node = node.next) {
    const isOther =
      node !== entry.node && (unit.entries.has(node) || (node.procedure !== entry.node.procedure && !byNode.has(node)));
    if (isOther && !(procedure?.end && node.procedure === entry.node.procedure && node.region === entry.node.region))
      break;
    nodes.push(node);
  }
  while (!byNode.has(nodes.at(-1)!) && (!procedure?.end || nodes.at(-1)!.obstacle)) nodes.pop();
  const shared = flow.steps.find(({ node }) => !nodes.includes(node) && !node.region);
  if (shared)
    throw new Refusal(
      `it goes on at ${lineName(shared.node.origin)}, in code that is not its own. Give each function its own exit.`,
    );
  const section = program.sections.find(({ items }) => items.some(({ origin }) => origin === entry.node.origin))!;
  const { items } = section;
  const isNode = ({ kind }: Item): boolean => kind === 'instruction' || kind === 'data' || kind === 'unread';
  let first = items.findIndex((item) => isNode(item) && item.origin === entry.node.origin);
  while (first > 0 && !isNode(items[first - 1]!) && items[first - 1]!.kind !== 'close' && items[first]!.kind !== 'open')
    first--;
  const directives: AnyDirective[][] = Array.from({ length: nodes.length + 1 }, () => []);
  const labels: Label[][] = directives.map(() => []);
  const starts: number[] = [];
  for (let index = first, gap = 0; index < items.length; index++) {
    const item = items[index]!;
    starts[gap] ??= index;
    if ((isNode(item) || item.kind === 'align') && item.origin === nodes[gap]?.origin) gap++;
    else if (gap === nodes.length && (isNode(item) || item.kind === 'open')) break;
    else if (item.kind === 'label') labels[gap]!.push(item);
    else if (item.kind === 'directive' || item.kind === 'epilog' || item.kind === 'cfi') {
      // A version 3 directive has been moved below its instruction.
      const isMoved =
        gap > 0 && procedure?.version === 3 && written(item.origin).start < written(nodes[gap - 1]!.origin).start;
      directives[isMoved ? gap - 1 : gap]!.push(item);
    }
  }
  return {
    verdict,
    flow,
    section,
    nodes,
    steps: nodes.map((node) => byNode.get(node)),
    procedure,
    directives,
    labels,
    itemsAbove: (gap) => items.slice(0, starts[gap]),
  };
}
