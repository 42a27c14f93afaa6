import type { Code, Node } from '../../flow/code';
import { memo } from '../../source/memo';
import { written } from '../../source/origin';
import type { Report, Rule } from '../rule';
import { STACK_RULES } from '../wording';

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
  checkFunction({ flow: { entry, passes, steps, exits }, unit: { code } }) {
    if (!passes.length || !calledIn(code).has(entry.node)) return NONE;
    const isNamed = ({ labels }: Node): boolean => labels.some(({ symbol }) => !symbol.local);
    const following = passes.filter(({ node }) => node.index > entry.node.index);
    const [next] = following.toSorted((a, b) => a.node.index - b.node.index);
    if (!next || !calledIn(code).has(next.node) || !isNamed(entry.node) || !isNamed(next.node)) return NONE;
    if (exits.some(({ node }) => node.index >= entry.node.index && node.index < next.node.index)) return NONE;
    const last = steps.find(({ node }) => node.next === next.node)?.node;
    const isPlain = last?.operation.effects.control === 'next' || last?.operation.effects.control === 'call';
    // A system call may be the one that ends the program.
    if (!isPlain || last.operation.effects.meaning === 'system' || isMeant(last, next.node)) return NONE;
    const message = `${entry.name} has no \`ret\`, and runs on into ${next.name}. Write \`ret\` after this, or a comment that it falls through.`;
    return [{ severity: 'information', isRemark: true, message, origin: last.origin }];
  },
};
