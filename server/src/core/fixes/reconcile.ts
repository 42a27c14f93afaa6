import type { AnyDirective, Body } from './body';
import { type Editor, Refusal } from './edits';

/** Changes the directives of one gap to `wanted`, and leaves alone those that are already right. */
export function reconcile(
  body: Body,
  gap: number,
  wanted: readonly (string | AnyDirective)[],
  spell: (directive: AnyDirective) => string,
  editor: Editor,
  leads = false,
): void {
  const { nodes } = body;
  const existing = body.directives[gap]!.filter(
    ({ origin }, index, all) => origin !== all[index - 1]?.origin || wanted.includes(all[index]!),
  );
  const anchor = nodes[leads ? Math.min(gap, nodes.length - 1) : Math.max(0, gap - 1)]!.origin;
  const indent = editor.indentOf(existing[0]?.origin ?? anchor);
  const isSame = (a: string | AnyDirective, b: AnyDirective): boolean => a === b || a === spell(b);
  const add = (lines: string[], after: AnyDirective | undefined): void => {
    const text = lines.map((line) => indent + editor.cased(line, anchor));
    if (after) editor.after(after.origin, text);
    else if (gap === 0 || (leads && gap < nodes.length)) editor.before(existing[0]?.origin ?? anchor, text);
    else editor.after(anchor, text);
  };
  const changeable = (directive: AnyDirective): AnyDirective['origin'] => {
    if (directive.origin === nodes[gap - 1]?.origin)
      throw new Refusal('one of its directives comes with an instruction, from a macro of Yasm.');
    return directive.origin;
  };
  let next = 0;
  let last: AnyDirective | undefined;
  for (const directive of existing) {
    const match = wanted.findIndex((each, index) => index >= next && isSame(each, directive));
    const candidate = wanted[next];
    const isSpare =
      typeof candidate === 'string' &&
      !existing.slice(existing.indexOf(directive)).some((other) => isSame(candidate, other));
    if (match >= 0) {
      add(
        wanted.slice(next, match).filter((each) => typeof each === 'string'),
        last,
      );
      next = match + 1;
    } else if (isSpare) {
      editor.replace(changeable(directive), editor.cased(candidate, directive.origin));
      next++;
    } else {
      editor.remove(changeable(directive));
      continue;
    }
    last = directive;
  }
  add(
    wanted.slice(next).filter((each) => typeof each === 'string'),
    last,
  );
}
