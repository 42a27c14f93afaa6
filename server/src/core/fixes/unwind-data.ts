import { analyse, type Analysis, type Finding, type Verdict } from '../analysis/analyse';
import { lineName, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { bodyOf } from './body';
import { checkBranches } from './branches';
import { attempt, difference, type Edit, Editor, normalised, Refusal } from './edits';
import { prologPlans } from './prolog-plans';
import { writeCfi } from './write-cfi';
import { writeDirectives } from './write-directives';
import { writeTable } from './write-table';
import { describeReason } from '../program/reasons';
import { ruleNamed } from '../rules/all';
import type { Remedy } from '../rules/rule';
import { EditedFile } from './edited-file';

export const isMendedBy = ({ rule }: Pick<Finding, 'rule'>, remedy: Remedy): boolean =>
  !!ruleNamed(rule).fixes?.includes(remedy);

/** While it stands, the function's unwind data is wrong, or none can be right. */
export const isAboutUnwinding = ({ rule }: Finding): boolean =>
  ruleNamed(rule).category === 'unwind' || ruleNamed(rule).category === 'stack';

/** Analyses again with other text for one file, which may be one that the analysed file includes. */
function reanalyse({ program, settings }: Analysis, changed: SourceFile): Analysis {
  const fixed = { ...settings, dialect: program.dialect, target: program.target, keepsFlows: true };
  if (changed.path === program.file.path) return analyse(changed, fixed);
  const read = (path: string): SourceFile | undefined => {
    const found = settings.files?.read(path);
    return found?.path === changed.path ? changed : found;
  };
  return analyse(program.file, { ...fixed, files: { read, list: () => settings.files?.list() ?? [] } });
}

/** The ways to write a function's unwind data, the likeliest first. */
function proposals(analysis: Analysis, verdict: Verdict, file: SourceFile): (Edit[] | Refusal)[] {
  const { program, unit } = analysis;
  const editing = (write: (editor: Editor) => void): Edit[] | Refusal =>
    attempt(() => {
      const editor = new Editor(file, program.dialect === 'gas');
      write(editor);
      checkBranches(file, editor.edits);
      return normalised(editor.edits);
    });
  const body = attempt(() => bodyOf(analysis, verdict));
  if (body instanceof Refusal) return [body];
  if (program.target === 'none') return [new Refusal('the text does not show which system it is for. Set the target.')];
  if (body.procedure?.unreadUnwind) return [new Refusal(`${body.procedure.unreadUnwind}.`)];
  if (program.target !== 'windows')
    return [
      program.dialect === 'gas'
        ? editing((editor) => writeCfi(body, analysis, editor))
        : new Refusal('NASM has no directives for CFI.'),
    ];
  const isTable =
    body.procedure?.isTableEntry ??
    (program.dialect === 'nasm' && program.procedures.every(({ isTableEntry }) => isTableEntry));
  if (isTable && program.dialect !== 'nasm') return [new Refusal('asm64 writes tables only for NASM.')];
  const { file: holder, start } = written(body.nodes[0]!.origin);
  const isRepeated = analysis.verdicts.some(
    ({ entry: { node } }) =>
      node !== body.nodes[0] && written(node.origin).start === start && written(node.origin).file === holder,
  );
  if (isTable && isRepeated)
    return [new Refusal('its lines make several functions, and a table written there would serve only one.')];
  return prologPlans(body, unit.convention.nonvolatile).map((plan) =>
    editing((editor) =>
      isTable ? writeTable(body, plan, program, editor) : writeDirectives(body, plan, analysis, editor),
    ),
  );
}

const codeOf = ({ flow }: Verdict): string | undefined => flow?.steps.map(({ node }) => node.operation.mnemonic).join();

/** Why the function is still not described, after a proposal was applied. */
function objection(before: Verdict, after: Verdict | undefined): Refusal | undefined {
  if (!after || codeOf(after) !== codeOf(before))
    return new Refusal('writing it here would change how the code is read.');
  if (!after.facts?.comparison && !after.findings.length) return new Refusal(`${describeReason(after.reason!)}.`);
  const finding = after.findings.find(isAboutUnwinding);
  if (!finding) return undefined;
  const { node } =
    after.flow!.steps.findLast((step) => written(step.node.origin).start <= written(finding.origin).start) ??
    after.flow!.first;
  return new Refusal(`${lineName(node.origin)} is in the way: ${finding.message}`);
}

/**
 * Writes the unwind data of each of `verdicts`, or says why not. Nothing is trusted: each proposal is applied, and kept
 * only if the analysis of the result finds the unwinder right. The analysis must have kept its flows.
 */
export function writeUnwindData(
  analysis: Analysis,
  verdicts: readonly Verdict[],
  file = analysis.program.file,
): Map<Verdict, Edit[] | Refusal> {
  const results = new Map<Verdict, Edit[] | Refusal>();
  let open = verdicts.map((verdict) => ({ verdict, left: proposals(analysis, verdict, file) }));
  while (open.length) {
    const tried = open.map(({ verdict, left }) => ({ verdict, proposal: left.shift()! }));
    const edits = tried.flatMap(({ proposal }) => (proposal instanceof Refusal ? [] : proposal));
    const after = edits.length ? reanalyse(analysis, new EditedFile(file, edits)) : analysis;
    const byName = new Map(after.verdicts.map((verdict) => [verdict.name, verdict]));
    const hasNewProblem = after.program.problems.length > analysis.program.problems.length;
    for (const { verdict, proposal } of tried) {
      const refusal =
        proposal instanceof Refusal
          ? proposal
          : hasNewProblem
            ? new Refusal('the result would not assemble.')
            : objection(verdict, byName.get(verdict.name));
      if (!refusal || !results.has(verdict)) results.set(verdict, refusal ?? proposal);
    }
    open = open.filter(({ verdict, left }) => left.length && results.get(verdict) instanceof Refusal);
  }
  return results;
}

/** The safe fixes: they touch unwind data alone, and leave the machine code as it is. */
export function fixAll(
  analysis: Analysis,
  file = analysis.program.file,
): { edits: Edit[]; fixed: Verdict[]; refused: { verdict: Verdict; reason: string }[] } {
  const wanted = analysis.verdicts.filter(
    ({ findings, origin }) => findings.some(isAboutUnwinding) && written(origin).file.path === file.path,
  );
  const results = [...writeUnwindData(analysis, wanted, file)];
  return {
    edits: normalised(results.flatMap(([, result]) => (result instanceof Refusal ? [] : result))),
    fixed: results.filter(([, result]) => !(result instanceof Refusal)).map(([verdict]) => verdict),
    refused: results.flatMap(([verdict, result]) =>
      result instanceof Refusal ? { verdict, reason: result.message } : [],
    ),
  };
}

/**
 * Writes the unwind data again after edits to instructions. They stand only if no finding of the rules that they are
 * to mend is left, and no other comes.
 */
export function redescribed(
  analysis: Analysis,
  verdict: Verdict,
  { file, edits }: Editor,
  isToMend: (rule: string) => boolean,
): Edit[] {
  const changed = new EditedFile(file, edits);
  const middle = reanalyse(analysis, changed);
  const own = { ...middle, verdicts: middle.verdicts.filter(({ name }) => name === verdict.name) };
  const final = new EditedFile(changed, fixAll(own, changed).edits);
  const { program, verdicts } = reanalyse(analysis, final);
  const after = verdicts.find(({ name }) => name === verdict.name);
  if (!after?.facts || program.problems.length > analysis.program.problems.length)
    throw new Refusal('the result would not assemble. Change the frame as the findings say.');
  const left = after.findings.find(({ rule }) => isToMend(rule) || !verdict.findings.some((old) => old.rule === rule));
  if (!left) return [difference(file.text, final.text)];
  throw new Refusal(`${lineName(left.origin)} would still be wrong: ${left.message}`);
}
