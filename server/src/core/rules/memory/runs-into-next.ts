import type { Code, Node } from '../../flow/code';
import type { Flow, Step } from '../../flow/flow';
import { memo } from '../../source/memo';
import { written } from '../../source/origin';
import type { Report, Rule } from '../rule';
import { STACK_RULES } from '../wording';
import type { Unit } from '../../flow/unit';

const NONE: readonly Report[] = [];
const SAYS_SO = /\bfall|\bdrops? (?:thr|in)|\b(?:runs?|flows?) (?:on|in)|\bcontinues?\b|\bno ret/i;

const calledIn = memo(
  ({ referring }: Code): ReadonlySet<Node | undefined> =>
    new Set(referring.filter(({ operation }) => operation.effects.control === 'call').map(({ target }) => target)),
);

/** A comment between the two says that it is meant, or a macro writes one of them. */
function isMeant(last: Node, next: Node): boolean {
  const [from, to] = [last.origin, next.labels[0]!.origin];
  return written(to) !== to || (from.file === to.file && SAYS_SO.test(from.file.text.slice(from.end, to.start)));
}

const isNamed = ({ labels }: Node): boolean => labels.some(({ symbol }) => !symbol.local);

/** Of branches, only the end of a loop counts. A system call may be the one that ends the program. */
function runsOn({ node }: Step): boolean {
  const { control, meaning } = node.operation.effects;
  return (
    control === 'call' ||
    (control === 'branch' && (node.target?.index ?? Infinity) <= node.index) ||
    (control === 'next' && meaning !== 'system')
  );
}

function reportsOn({ code, entries }: Unit, flow: Flow): readonly Report[] {
  const { entry, passes, steps, exits } = flow;
  if (!calledIn(code).has(entry.node) || !isNamed(entry.node)) return NONE;
  const last = steps.find(({ node }) => node.index >= entry.node.index && node.next && entries.has(node.next));
  const next = last && entries.get(last.node.next!)!;
  if (!last || !next || !runsOn(last) || !(last.exit ?? passes.includes(next))) return NONE;
  if (!calledIn(code).has(next.node) || !isNamed(next.node) || isMeant(last.node, next.node)) return NONE;
  if (exits.some(({ node }) => node.index >= entry.node.index && node.index < last.node.index)) return NONE;
  const message = `${entry.name} has no \`ret\`, and runs on into ${next.name}. Write \`ret\` after this, or a comment that it falls through.`;
  return [{ severity: 'information', isRemark: true, message, origin: last.node.origin }];
}

const CALLER =
  'f PROC FRAME | sub rsp, 40 | .allocstack 40 | .endprolog | call one | call two | add rsp, 40 | ret | f ENDP';

export const runsIntoNext: Rule = {
  name: 'runs-into-next',
  category: 'convention',
  changesNoVerdict: true,
  summary:
    'A function that is called has no `ret`, and runs on into the next one, which is called too. This is information, and a comment such as `falls through` below the last instruction silences it.',
  why: 'Each call of the first function also runs the second.',
  yieldsTo: ['missing-return', ...STACK_RULES],
  bad: `${CALLER} | one: | !mov eax, 1 | two: | mov ecx, 2 | ret`,
  good: `${CALLER} | one: | mov eax, 1 | ret | two: | mov ecx, 2 | ret`,
  // Running into a function is a tail call of it, or else the walk goes on through it.
  checkFunction: ({ flow, unit }) => (flow.passes.length || flow.exits.some(runsOn) ? unit.ask(reportsOn, flow) : NONE),
};
