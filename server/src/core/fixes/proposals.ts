// The ways in which a function's unwind data could be written.
import type { Analysis, Verdict } from '../analysis/analyse';
import type { Program } from '../program/program';
import { written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { type Body, bodyOf } from './body';
import { type Build, buildsOf } from './builds/builds';
import type { Condition } from './builds/conditions';
import { differingBranches, untriedConditions } from './builds/guarding';
import { DataEditor, type Sharing } from './data-editor';
import { attempt, type Edit, normalised, Refusal } from './edits';
import { type Member, writeJointly } from './joint';
import { prologPlans } from './prolog-plans';
import { ensureRecordable } from './recordable';
import { FrameTerms } from './terms';
import { writeCfi } from './write-cfi';
import { writeDirectives } from './write-directives';
import { writeTable } from './write-table';

export interface Proposal {
  readonly body: Body;
  /** The other configurations that it is written for. */
  readonly serves: readonly Build[];
  /** The edits, for the builds in which `guard` holds. It throws `Refusal`. */
  write(guard: readonly Condition[]): Edit[];
}

type Writer = (editor: DataEditor) => void;

const usesTable = ({ program }: Analysis, { procedure }: Body): boolean =>
  procedure?.isTableEntry ??
  (program.dialect === 'nasm' && program.procedures.every(({ isTableEntry }) => isTableEntry));

/** Without `terms`, they write the numbers of one build. */
function writersFor(analysis: Analysis, body: Body, terms?: FrameTerms): Writer[] {
  const { program, unit } = analysis;
  if (program.target === 'none') throw new Refusal('the text does not show which system it is for. Set the target.');
  if (body.procedure?.unreadUnwind) throw new Refusal(`${body.procedure.unreadUnwind}.`);
  if (program.target !== 'windows') {
    if (program.dialect !== 'gas') throw new Refusal('NASM has no directives for CFI.');
    return [(editor) => writeCfi(body, analysis, editor, terms)];
  }
  const isTable = usesTable(analysis, body);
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
    if (isTable) writeTable(body, plan, program, editor, terms);
    else writeDirectives(body, plan, analysis, editor, terms);
  });
}

/** The function already starts a record of the kind that its system reads. */
const isOpen = ({ target }: Program, { procedure }: Body): boolean =>
  procedure?.unwind === (target === 'windows' ? 'windows' : 'cfi');

function memberOf({ program }: Analysis, body: Body, writer: Writer, file: SourceFile): Member {
  const write = (guard: readonly Condition[], sharing?: Sharing): DataEditor => {
    const editor = new DataEditor(file, program, written(body.verdict.origin).start, guard, sharing);
    writer(editor);
    if (isOpen(program, body)) editor.reliesOn(body.procedure!.origin);
    return editor;
  };
  return { program, body, write };
}

/** Data for the checked build. It is kept out of the branches that this does not take. */
function single(analysis: Analysis, body: Body, writer: Writer, file: SourceFile): Proposal {
  const { program } = analysis;
  const { procedure } = body;
  const member = memberOf(analysis, body, writer, file);
  return {
    body,
    serves: [],
    write(guard) {
      const draft = member.write([]);
      if (!draft.edits.length) return [];
      const builds = buildsOf(analysis, file);
      if (builds.checked.foreign)
        throw new Refusal(`${builds.checked.foreign}. Set the target, or put that line under a test of the system.`);
      // A new record is assembled whole or not at all. A directive that is added to one needs only that record.
      const isAddition = isOpen(program, body) && procedure?.end && !procedure.isTableEntry;
      const conditions = [
        ...guard,
        ...(isAddition ? draft.reliances : [...draft.reliances, ...draft.places]),
        ...untriedConditions(body, program, file, builds),
      ];
      return normalised((conditions.length ? member.write(conditions) : draft).edits);
    },
  };
}

/** One new record for all the configurations that take other branches in the function. A table cannot be shared so. */
function joint(analysis: Analysis, body: Body, file: SourceFile): Proposal[] {
  const { program } = analysis;
  const builds = buildsOf(analysis, file);
  const serves = builds.alike.filter(({ reading }) => differingBranches(body, program, reading.inactive, file).length);
  if (!serves.length || builds.checked.foreign || usesTable(analysis, body)) return [];
  const members = attempt(() =>
    [analysis, ...serves.map((build) => builds.analysisOf(build))].flatMap((each) => {
      const verdict = each === analysis ? body.verdict : each.verdicts.find(({ name }) => name === body.verdict.name);
      if (!verdict) return [];
      const own = bodyOf(each, verdict);
      return memberOf(each, own, writersFor(each, own, new FrameTerms(own, each.program, builds.varying))[0]!, file);
    }),
  );
  if (members instanceof Refusal || members.some((member) => member.body.directives.flat().length)) return [];
  const untried = untriedConditions(body, program, file, builds);
  return [{ body, serves, write: (guard) => writeJointly(members, [...guard, ...untried], file) }];
}

/** The likeliest comes first. It throws `Refusal`. */
export function proposalsFor(analysis: Analysis, verdict: Verdict, file: SourceFile): Proposal[] {
  const body = bodyOf(analysis, verdict);
  const using = (terms?: FrameTerms): Proposal[] =>
    writersFor(analysis, body, terms).map((writer) => single(analysis, body, writer, file));
  const withNumbers = using();
  const terms = new FrameTerms(body, analysis.program, buildsOf(analysis, file).varying);
  return [...joint(analysis, body, file), ...(terms.vary ? using(terms) : []), ...withNumbers];
}
