// The ways in which a function's unwind data could be written.
import type { Analysis, Verdict } from '../analysis/analyse';
import { written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { type Body, bodyOf } from './body';
import { buildsOf } from './builds/builds';
import type { Condition } from './builds/conditions';
import { untriedConditions } from './builds/guarding';
import { DataEditor } from './data-editor';
import { type Edit, normalised, Refusal } from './edits';
import { prologPlans } from './prolog-plans';
import { ensureRecordable } from './recordable';
import { writeCfi } from './write-cfi';
import { writeDirectives } from './write-directives';
import { writeTable } from './write-table';

export interface Proposal {
  readonly body: Body;
  /** The edits, for the builds in which `guard` holds. It throws `Refusal`. */
  write(guard: readonly Condition[]): Edit[];
}

type Writer = (editor: DataEditor) => void;

function writersFor(analysis: Analysis, body: Body): Writer[] {
  const { program, unit } = analysis;
  if (program.target === 'none') throw new Refusal('the text does not show which system it is for. Set the target.');
  if (body.procedure?.unreadUnwind) throw new Refusal(`${body.procedure.unreadUnwind}.`);
  if (program.target !== 'windows') {
    if (program.dialect !== 'gas') throw new Refusal('NASM has no directives for CFI.');
    return [(editor) => writeCfi(body, analysis, editor)];
  }
  const isTable =
    body.procedure?.isTableEntry ??
    (program.dialect === 'nasm' && program.procedures.every(({ isTableEntry }) => isTableEntry));
  if (isTable && program.dialect !== 'nasm') throw new Refusal('asm64 writes tables only for NASM.');
  const { file: holder, start } = written(body.nodes[0]!.origin);
  const isRepeated = analysis.verdicts.some(
    ({ entry: { node } }) =>
      node !== body.nodes[0] && written(node.origin).start === start && written(node.origin).file === holder,
  );
  if (isTable && isRepeated)
    throw new Refusal('its lines make several functions, and a table written there would serve only one.');
  return prologPlans(body, unit.convention.nonvolatile).map((plan) => (editor) => {
    ensureRecordable(body, plan);
    if (isTable) writeTable(body, plan, program, editor);
    else writeDirectives(body, plan, analysis, editor);
  });
}

/** The likeliest comes first. It throws `Refusal`. */
export function proposalsFor(analysis: Analysis, verdict: Verdict, file: SourceFile): Proposal[] {
  const { program } = analysis;
  const body = bodyOf(analysis, verdict);
  const { procedure } = body;
  const isOpen = procedure?.unwind === (program.target === 'windows' ? 'windows' : 'cfi');
  return writersFor(analysis, body).map((writer) => ({
    body,
    write(guard) {
      const run = (conditions: readonly Condition[], write: Writer): DataEditor => {
        const editor = new DataEditor(file, program, written(verdict.origin).start, conditions);
        write(editor);
        return editor;
      };
      const draft = run([], writer);
      if (!draft.edits.length) return [];
      const builds = buildsOf(analysis, file);
      if (builds.checked.foreign)
        throw new Refusal(`${builds.checked.foreign}. Set the target, or put that line under a test of the system.`);
      if (isOpen) draft.reliesOn(procedure.origin);
      // A new record is assembled whole or not at all. A directive that is added to one needs only that record.
      const isAddition = isOpen && procedure.end && !procedure.isTableEntry;
      const conditions = [
        ...guard,
        ...(isAddition ? draft.reliances : [...draft.reliances, ...draft.places]),
        ...untriedConditions(body, program, file, builds),
      ];
      return normalised((conditions.length ? run(conditions, writer) : draft).edits);
    },
  }));
}
