import type { Analysis } from '../analysis/analyse';
import { stackPointer } from '../flow/state';
import type { FrameOperation } from '../program/program';
import { plain, Speller } from '../program/spelling';
import { teardownOf } from '../rules/exits';
import { operationsUndone } from '../unwind/epilog-pairing';
import type { AnyDirective, Body } from './body';
import { type Editor, Refusal } from './edits';
import type { Planned } from './prolog-plans';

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

/** Opens and closes a procedure around the function, where the source does not. */
function bracket({ verdict: { name, origin }, nodes, procedure }: Body, { program }: Analysis, editor: Editor): void {
  const spell = new Speller(program.syntax);
  const last = nodes.at(-1)!.origin;
  const indent = program.dialect === 'gas' ? editor.indentOf(last) : '';
  if (procedure?.unwind !== 'windows') {
    const { start, end } = editor.place(origin);
    const colon = /^\s*:/.exec(editor.file.text.slice(end, end + 4))?.[0].length ?? 0;
    if (origin.via) throw new Refusal(`the macro \`${origin.via.name}\` starts it, and other functions may use that.`);
    if (program.dialect === 'gas') editor.before(origin, [indent + plain(spell.frameStart(name))]);
    else if (program.dialect === 'nasm')
      editor.edits.push({
        start,
        end: end + colon,
        text: `${plain(spell.frameStart(name))}${
          editor.file
            .lineText(editor.file.position(end).line)
            .slice(editor.file.position(end + colon).column)
            .trim()
            ? '\n'
            : ''
        }`,
      });
    else if (procedure) editor.insert(end, /\bproc\b/.test(editor.file.text.slice(start, end)) ? ' frame' : ' FRAME');
    else throw new Refusal('it is a bare label. Put it between `PROC` and `ENDP`.');
  }
  if (!procedure?.end || (procedure.unwind !== 'windows' && program.dialect !== 'masm'))
    editor.after(last, [indent + plain(spell.frameEnd(name))]);
}

/** Each gap's lines for the epilogs of version 3. */
function describeEpilogs(
  body: Body,
  plan: readonly Planned[],
  callerOwned: number,
  spell: Speller,
  lines: string[][],
): void {
  const frame = plan.find(({ operation }) => operation.kind === 'setFrame')?.operation;
  for (const exit of body.flow.exits) {
    const teardown = teardownOf(exit).filter(
      (step) => stackPointer(step.after).offset > stackPointer(step.before).offset || frame,
    );
    const [first, last] = [teardown[0], exit].map((step) => body.steps.indexOf(step));
    if (!teardown[0] || first! < 0 || last! < 0) continue;
    lines[first!]!.push('.beginepilog');
    for (let gap = first!; gap < last!; gap++) {
      const step = body.steps[gap]!;
      const undone = operationsUndone(
        step,
        body.flow.accesses.find((access) => access.step === step),
        callerOwned,
        frame,
      );
      lines[gap]!.push(...paired(undone, '.pop2reg', (operation) => plain(spell.epilogDirective(operation))));
    }
    lines[last!]!.push('.endepilog');
  }
}

function paired(
  operations: readonly FrameOperation[],
  directive: string,
  spell: (operation: FrameOperation) => string,
): string[] {
  const names = operations.flatMap((operation) => (operation.kind === 'push' ? operation.register.name : []));
  return names.length === 2 && operations.length === 2 ? [`${directive} ${names.join(', ')}`] : operations.map(spell);
}

/** Writes a plan as the directives of MASM, GAS or Yasm. */
export function writeDirectives(body: Body, plan: readonly Planned[], analysis: Analysis, editor: Editor): void {
  const { program, unit, settings } = analysis;
  const isVersion3 =
    program.dialect === 'masm' &&
    (settings.unwindVersion === 3 || program.procedures.some(({ version }) => version === 3));
  const spell = new Speller(program.syntax);
  const lines: string[][] = body.directives.map(() => []);
  for (const at of new Set(plan.map((each) => each.at))) {
    const operations = plan.filter((each) => each.at === at).map(({ operation }) => operation);
    lines[isVersion3 ? at : at + 1]!.push(
      ...paired(operations, '.push2reg', (operation) => plain(spell.directive(operation))),
    );
  }
  lines[(plan.at(-1)?.at ?? -1) + 1]!.push(plain(spell.directiveName('endProlog')));
  if (isVersion3) describeEpilogs(body, plan, unit.convention.callerOwned, spell, lines);
  const spelling = (directive: AnyDirective): string => {
    if (directive.kind === 'cfi') return '';
    if (directive.kind === 'directive') return plain(spell.directive(directive.operation));
    const { operation } = directive;
    return /^(?:begin|end|pops)$/.test(operation.kind)
      ? `.${operation.kind}epilog`
      : plain(spell.epilogDirective(operation as FrameOperation));
  };
  lines.forEach((wanted, gap) => {
    const others = body.directives[gap]!.filter(({ kind }) => kind === 'cfi' || (kind === 'epilog' && !isVersion3));
    reconcile(body, gap, [...wanted, ...others], spelling, editor, isVersion3 && wanted[0] !== '.endprolog');
  });
  bracket(body, analysis, editor);
}
