import type { Analysis } from '../analysis/analyse';
import { stackPointer } from '../flow/state';
import type { FrameOperation, Program } from '../program/program';
import { plain, Speller } from '../program/spelling';
import { teardownOf } from '../rules/exits';
import { WRITTEN_PROLOG } from '../rules/wording';
import { lineName, type Origin } from '../source/origin';
import { operationsUndone } from '../unwind/epilog-pairing';
import type { AnyDirective, Body } from './body';
import type { DataEditor } from './data-editor';
import { Refusal } from './edits';
import { macroBehind, outsideBranches, standsWithCode, startOf } from './placement';
import { amountOf, type Planned } from './prolog-plans';
import { reconcile } from './reconcile';
import { expressionFor, type FrameTerms } from './terms';

/** `OPTION PROC` may have changed the default, in any configuration or in a file that was not found. */
function isPublicByDefault({ file, includes, incomplete }: Program): boolean {
  return !incomplete && ![file, ...includes].some(({ text }) => /\boption\b.*\bproc\s*:/i.test(text));
}

/** ml64 documents FRAME only after PUBLIC, and llvm-ml sees it only before. Without the PUBLIC, both take the line. */
function addFrameAttribute(origin: Origin, program: Program, editor: DataEditor): void {
  const text = editor.textOf(origin);
  const { end } = editor.place(origin);
  const spare = isPublicByDefault(program) ? /\s+public$/i.exec(text)?.[0] : undefined;
  editor.change({ start: end - (spare?.length ?? 0), end, text: /\bproc\b/.test(text) ? ' frame' : ' FRAME' });
}

/** Yasm's PROC_FRAME defines the label itself, and takes a whole line. */
function replaceLabel(origin: Origin, opening: string, editor: DataEditor): void {
  const { start, end } = editor.place(origin);
  const { line, column } = editor.file.position(end);
  const [, colon = '', rest] = /^(\s*:)?(.*)/.exec(editor.file.lineText(line).slice(column))!;
  editor.change({ start, end: end + colon.length, text: opening + (rest!.trim() && editor.lineEnd) });
}

/** Opens a procedure with unwind data, where the source does not. */
function open(body: Body, { program }: Analysis, editor: DataEditor): void {
  const { nodes, procedure } = body;
  const { name, origin } = body.verdict;
  if (procedure?.unwind === 'windows') return;
  const start = plain(new Speller(program).frameStart(name));
  // This refuses a line of another file.
  const place = editor.place(origin);
  const macro = macroBehind(origin, editor);
  if (macro && (program.dialect !== 'gas' || place.start === editor.place(nodes[0]!.origin).start))
    throw new Refusal(
      `the macro \`${macro}\` on ${lineName(origin)} starts it, and other functions may use that. Put \`${start}\` in the macro.`,
    );
  if (program.dialect === 'gas') {
    const [at, side] =
      !macro && standsWithCode(origin, body, editor) ? [origin, 'before' as const] : startOf(body, editor);
    editor[side](at, [editor.indentOf(nodes.at(-1)!.origin) + start]);
  } else if (program.dialect === 'nasm') replaceLabel(origin, start, editor);
  else if (procedure) addFrameAttribute(origin, program, editor);
  else throw new Refusal('it is a bare label. Put it between `PROC` and `ENDP`.');
}

function close(body: Body, { program }: Analysis, editor: DataEditor): void {
  const { verdict, nodes, procedure } = body;
  if (procedure?.end && (procedure.unwind === 'windows' || program.dialect === 'masm')) return;
  const last = nodes.at(-1)!.origin;
  const indent = program.dialect === 'gas' ? editor.indentOf(last) : '';
  editor.after(outsideBranches(last, body, editor), [indent + plain(new Speller(program).frameEnd(verdict.name))]);
}

/** A directive can follow an instruction only if its line makes no other. */
function ensureOwnLine({ nodes, procedure }: Body, at: number): void {
  const { origin } = nodes[at]!;
  const isShared = nodes.some(
    ({ origin: other }, index) =>
      index !== at && !other.via && other.file === origin.file && other.start === origin.start,
  );
  if (!isShared || origin.via) return;
  if (origin === procedure?.origin) throw new Refusal(WRITTEN_PROLOG);
  throw new Refusal(`${lineName(origin)} is repeated, and a directive after it would be too. Write it there yourself.`);
}

/** Each gap's lines for the epilogs of version 3. */
function describeEpilogs(
  body: Body,
  plan: readonly Planned[],
  nonvolatile: number,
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
        nonvolatile,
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
export function writeDirectives(
  body: Body,
  plan: readonly Planned[],
  analysis: Analysis,
  editor: DataEditor,
  terms: FrameTerms | undefined,
): void {
  const { program, unit, settings } = analysis;
  const isVersion3 =
    program.dialect === 'masm' &&
    (settings.unwindVersion === 3 || program.procedures.some(({ version }) => version === 3));
  const spell = new Speller(program);
  const lines: string[][] = body.directives.map(() => []);
  for (const { at } of plan) ensureOwnLine(body, at);
  // This comes first, since what MASM pushes for `USES` has its directive added at the end of the same line.
  open(body, analysis, editor);
  /** For a directive that is spelled with its number, the same with an expression. */
  const general = new Map<string, string>();
  for (const at of new Set(plan.map((each) => each.at))) {
    const own = plan.filter((each) => each.at === at);
    const gap = isVersion3 ? at : at + 1;
    const operations = own.map(({ operation }) => operation);
    lines[gap]!.push(...paired(operations, '.push2reg', (operation) => plain(spell.directive(operation))));
    for (const planned of own) {
      const varying = terms?.ofPlanned(planned, plan) ?? [];
      if (!varying.length) continue;
      const expression = editor.quote(expressionFor(amountOf(planned.operation), varying, program));
      for (const line of [spell.directive(planned.operation), spell.epilogDirective(planned.operation)].map(plain))
        general.set(
          line,
          line.replace(/\d+t?(?=\]?$)/, () => expression),
        );
    }
  }
  lines[(plan.at(-1)?.at ?? -1) + 1]!.push(plain(spell.directiveName('endProlog')));
  if (isVersion3) describeEpilogs(body, plan, unit.convention.nonvolatile, spell, lines);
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
    // One that is there with the right value stays as it is written.
    const existing = body.directives[gap]!.map(spelling);
    const own = wanted.map((line) => (existing.includes(line) ? line : (general.get(line) ?? line)));
    reconcile(body, gap, [...own, ...others], spelling, editor, isVersion3 && wanted[0] !== '.endprolog');
  });
  close(body, analysis, editor);
}
