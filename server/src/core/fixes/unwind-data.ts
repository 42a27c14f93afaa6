import type { Analysis, Verdict } from '../analysis/analyse';
import { lineName, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { type Build, buildsOf } from './builds/builds';
import { usesCpp } from './builds/conditionals';
import { type Condition, lacking } from './builds/conditions';
import { isAssembled } from './builds/formats';
import { exclusionsOf } from './builds/guarding';
import { beyond, type Flaw, readingOf } from './builds/reading';
import { EditedFile } from './edited-file';
import { attempt, difference, type Edit, type Editor, normalised, Refusal } from './edits';
import { objection } from './objection';
import { type Proposal, proposalsFor } from './proposals';
import { reanalyse } from './reanalyse';
import { isAboutUnwinding } from './remedies';

/** One function's fix, while it is being tried. */
interface Draft {
  readonly verdict: Verdict;
  /** The first is the one being tried. */
  readonly proposals: Proposal[];
  readonly guard: Condition[];
  edits: Edit[];
  /** Why the likeliest proposal failed, or why it cannot stand beside another build. */
  refusal?: Refusal | undefined;
}

function reject(draft: Draft, refusal: Refusal): void {
  draft.refusal ??= refusal;
  draft.proposals.shift();
  draft.edits = [];
}

/** Makes the edits of the first proposal that can be written. */
function write(draft: Draft): void {
  while (draft.proposals.length) {
    const edits = attempt(() => draft.proposals[0]!.write(draft.guard));
    if (!(edits instanceof Refusal)) return void (draft.edits = edits);
    reject(draft, edits);
  }
}

/** The draft that a flaw is laid to: the last whose function starts above it. */
function culprit(drafts: readonly Draft[], { offset }: Flaw): Draft | undefined {
  const startOf = ({ verdict, edits }: Draft): number => Math.min(written(verdict.origin).start, edits[0]!.start);
  return drafts.findLast((draft) => startOf(draft) <= offset) ?? drafts[0];
}

/** Tries the drafts in the build that is checked, and says whether all are right there. */
function holdHere(drafts: readonly Draft[], analysis: Analysis, changed: SourceFile, file: SourceFile): boolean {
  const editing = drafts.filter(({ edits }) => edits.length);
  const after = editing.length ? reanalyse(analysis, changed) : analysis;
  const byName = new Map(after.verdicts.map((verdict) => [verdict.name, verdict]));
  const errors = editing.length
    ? beyond(readingOf(after, false, file, undefined).flaws, buildsOf(analysis, file).checked.flaws)
    : [];
  const refusals = new Map(
    errors
      .filter(({ kind }) => kind === 'rejected')
      .reverse()
      .map((flaw) => [culprit(editing, flaw), new Refusal(flaw.harm)]),
  );
  const failed = drafts.filter((draft) => {
    const refusal = refusals.get(draft) ?? objection(draft.verdict, byName.get(draft.verdict.name));
    if (refusal) reject(draft, refusal);
    return refusal;
  });
  failed.forEach(write);
  return !failed.length;
}

const titleOf = ({ name, isDeclared }: Build): string => `the ${isDeclared ? 'configuration' : 'build'} ${name}`;

function breaking(build: Build, { harm }: Flaw, { program: { dialect, file, target } }: Analysis): Refusal {
  const canBeTested = dialect === 'gas' && !usesCpp(file) && build.target !== target;
  const advice = canBeTested ? ' In a `.S` file, asm64 would write it under a test of the system.' : '';
  return new Refusal(`it would break ${titleOf(build)}: ${harm}${advice}`);
}

/** Tries the drafts in the other builds, and says whether none is harmed. A draft that does harm gains a condition. */
function holdElsewhere(drafts: readonly Draft[], analysis: Analysis, changed: SourceFile, file: SourceFile): boolean {
  const editing = drafts.filter(({ edits }) => edits.length);
  if (!editing.length) return true;
  const builds = buildsOf(analysis, file);
  const added = new Map<Draft, Condition[]>();
  const unshared = new Set<Draft>();
  for (const build of builds.others) {
    const seen = editing.filter(({ edits }) => edits.some(({ end }) => isAssembled(build.reading.inactive, file, end)));
    for (const flaw of seen.length ? builds.harmIn(build, changed) : []) {
      const draft = culprit(seen, flaw)!;
      const [proposal] = draft.proposals;
      if (!proposal) continue;
      if (proposal.serves.includes(build)) unshared.add(draft);
      const own = added.get(draft) ?? [];
      added.set(draft, own);
      const exclusions = exclusionsOf(build, proposal.body, analysis.program, file);
      if (exclusions.some((each) => !lacking([each], own).length)) continue;
      const exclusion = exclusions.find((each) => lacking([each], draft.guard).length);
      if (exclusion) own.push(exclusion);
      else draft.proposals.length = 0;
      // This is also the reason if the guard turns out not to hold in the checked build.
      if (!exclusion || !draft.guard.length) draft.refusal = breaking(build, flaw, analysis);
    }
  }
  for (const [draft, conditions] of added) {
    // What fails in a configuration that it was written for gives way to data for the checked one alone.
    if (unshared.has(draft)) draft.proposals.shift();
    else draft.guard.push(...conditions);
    write(draft);
  }
  return !added.size;
}

/**
 * Writes the unwind data of each of `verdicts`, or says why not. Nothing is trusted: the proposals are applied, and kept
 * only if the analysis of the result finds the unwinder right, and every other build of the file no worse than it was.
 * The analysis must have kept its flows.
 */
export function writeUnwindData(
  analysis: Analysis,
  verdicts: readonly Verdict[],
  file = analysis.program.file,
): Map<Verdict, Edit[] | Refusal> {
  const drafts = verdicts.map((verdict): Draft => {
    const proposals = attempt(() => proposalsFor(analysis, verdict, file));
    return proposals instanceof Refusal
      ? { verdict, proposals: [], guard: [], edits: [], refusal: proposals }
      : { verdict, proposals, guard: [], edits: [] };
  });
  drafts.forEach(write);
  // Each round that fails uses up a proposal or a condition.
  for (let isSettled = false; !isSettled;) {
    const open = drafts.filter(({ proposals }) => proposals.length);
    const changed = new EditedFile(
      file,
      open.flatMap(({ edits }) => edits),
    );
    isSettled = holdHere(open, analysis, changed, file) && holdElsewhere(open, analysis, changed, file);
  }
  return new Map(
    drafts.map(({ verdict, proposals, edits, refusal }) => [verdict, proposals.length ? edits : refusal!]),
  );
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
 * to mend is left, no other comes, and no other build of the file is worse for them.
 */
export function redescribed(
  analysis: Analysis,
  verdict: Verdict,
  { file, edits }: Editor,
  isToMend: (rule: string) => boolean,
): Edit[] {
  const changed = new EditedFile(file, edits);
  const middle = reanalyse(analysis, changed);
  const own = middle.verdicts.filter(({ name, findings }) => name === verdict.name && findings.some(isAboutUnwinding));
  const [data = []] = writeUnwindData(middle, own, changed).values();
  const final = new EditedFile(changed, data instanceof Refusal ? [] : data);
  const { program, verdicts } = reanalyse(analysis, final);
  const after = verdicts.find(({ name }) => name === verdict.name);
  if (!after?.facts || program.problems.length > analysis.program.problems.length)
    throw new Refusal('the result would not assemble. Change the frame as the findings say.');
  const left = after.findings.find(({ rule }) => isToMend(rule) || !verdict.findings.some((old) => old.rule === rule));
  if (left?.isAboutAbsence && data instanceof Refusal) throw data;
  if (left) throw new Refusal(`${lineName(left.origin)} would still be wrong: ${left.message}`);
  const builds = buildsOf(analysis, file);
  for (const build of builds.others) {
    // A build that had no unwind data for the old frame is owed none for the new one.
    const flaw = builds.harmIn(build, final).find(({ kind }) => kind !== 'undescribed');
    if (flaw) throw new Refusal(`it would break ${titleOf(build)}: ${flaw.harm}`);
  }
  return [difference(file.text, final.text)];
}
