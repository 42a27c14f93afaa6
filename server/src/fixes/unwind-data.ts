import { analyse, type Analysis, type Finding, type Verdict } from '../analysis/analyse';
import { lineName, written } from '../source/origin';
import { SourceFile } from '../source/text';
import { bodyOf } from './body';
import { checkBranches } from './branches';
import { applied, attempt, difference, type Edit, Editor, normalised, Refusal } from './edits';
import { prologPlans } from './prolog-plans';
import { writeCfi } from './write-cfi';
import { writeDirectives } from './write-directives';
import { writeTable } from './write-table';

/** No unwind data mends these, and none causes them. */
const CODE_RULES =
  /^(?:misaligned-(?:call|access)|home-space|data-below-rsp|missing-stack-probe|register-lost|direction-flag-set)$/;

export const isAboutUnwinding = ({ rule }: Finding): boolean => !CODE_RULES.test(rule);

/** Analyses `file` with other text. `file` may be one that the analysed file includes. */
export function reanalyse({ program, settings }: Analysis, file: SourceFile, text: string): Analysis {
  const changed = new SourceFile(file.path, text);
  const fixed = { ...settings, dialect: program.dialect, target: program.target, keepsFlows: true };
  if (file.path === program.file.path) return analyse(changed, fixed);
  const read = (path: string): SourceFile | undefined => {
    const found = settings.files?.read(path);
    return found?.path === file.path ? changed : found;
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
  return prologPlans(body, unit.convention.callerOwned).map((plan) =>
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
  if (!after.facts?.comparison && !after.findings.length) return new Refusal(`${after.reason}.`);
  const finding = after.findings.find(isAboutUnwinding);
  if (!finding) return undefined;
  // Its lines have moved, so the instruction is named by its place in the function.
  const index = after.flow!.steps.findLastIndex(
    ({ node }) => written(node.origin).start <= written(finding.origin).start,
  );
  const lines = new Map(
    after.flow!.steps.map(({ node }, position) => [
      lineName(node.origin),
      lineName(before.flow!.steps[position]!.node.origin),
    ]),
  );
  const message = finding.message.replace(/line \d+(?: of \S+\w)?/g, (name) => lines.get(name) ?? name);
  return new Refusal(`${lineName(before.flow!.steps[Math.max(0, index)]!.node.origin)} is in the way: ${message}`);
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
    const after = edits.length ? reanalyse(analysis, file, applied(file.text, edits)) : analysis;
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
  const edited = applied(file.text, edits);
  const middle = reanalyse(analysis, file, edited);
  const changed = [middle.program.file, ...middle.program.includes].find(({ path }) => path === file.path)!;
  const own = { ...middle, verdicts: middle.verdicts.filter(({ name }) => name === verdict.name) };
  const text = applied(edited, fixAll(own, changed).edits);
  const { program, verdicts } = reanalyse(analysis, file, text);
  const after = verdicts.find(({ name }) => name === verdict.name);
  if (!after?.facts || program.problems.length > analysis.program.problems.length)
    throw new Refusal('the result would not assemble. Change the frame as the findings say.');
  const left = after.findings.find(({ rule }) => isToMend(rule) || !verdict.findings.some((old) => old.rule === rule));
  if (!left) return [difference(file.text, text)];
  const { file: holder, start, end } = written(left.origin);
  const message = left.message.replace(/line \d+(?: of \S+\w)?/g, 'another line');
  throw new Refusal(`\`${holder.text.slice(start, end)}\` would still be wrong: ${message}`);
}
