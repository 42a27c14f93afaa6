import type { Analysis, Finding, Verdict } from '../../core/analysis/analyse';
import { placeIn } from '../../core/analysis/report';
import { type Edit, Refusal } from '../../core/fixes/edits';
import {
  type Declined,
  type Fix,
  functionFixes,
  ignoring,
  quickFixes,
  verdictWith,
} from '../../core/fixes/quick-fixes';
import { writeUnwindData } from '../../core/fixes/unwind-data';
import { append } from '../../core/source/collections';
import type { SourceFile } from '../../core/source/text';
import type { Analyses } from './configurations';
import { Lines } from './lines';
import { canHaveUnwindData, standingOf } from './verdicts';

export interface Action extends Fix {
  readonly findings: readonly Finding[];
  /** It changes the text so that the finding no longer holds. */
  readonly isRemedy: boolean;
  /** In place of edits: why the fix cannot be made, or the rule whose page says what to do. */
  readonly reason?: string;
  readonly page?: string;
  /** It is the comment that hides the finding. */
  readonly silences?: boolean;
}

/** A macro call can carry hundreds of findings, and each fix is tried before it is offered. */
const MAX_FINDINGS = 8;

/** For the findings on the lines from `first` to `last`: the fixes, then advice, and last the comments that would silence them. */
export function actionsAt(analysis: Analysis, file: SourceFile, first: number, last = first): Action[] {
  const findings = analysis.findings
    .filter(({ origin, isActionable, severity }) => {
      if (isActionable === false && severity === 'information') return false;
      const place = placeIn(file, origin);
      return place && file.position(place.start).line <= last && file.position(place.end).line >= first;
    })
    .slice(0, MAX_FINDINGS);
  const actions = new Map<string, Action>();
  const add = (fix: Omit<Action, 'findings'>, ...about: Finding[]): void => {
    const key = `${fix.title} ${fix.edits[0]?.start}`;
    actions.set(key, { ...fix, findings: [...(actions.get(key)?.findings ?? []), ...about] });
  };
  const advice = { edits: [], isSafe: false, isRemedy: false };
  const byFunction = new Map<Verdict | undefined, Finding[]>();
  for (const finding of findings) append(byFunction, verdictWith(analysis, finding), finding);
  const offer = (fixes: readonly (Fix | Declined)[], about: Finding[]): void => {
    for (const fix of fixes)
      add(
        'edits' in fix
          ? { ...fix, isRemedy: true }
          : { ...advice, ...fix, title: `${fix.title}: show what is in the way` },
        ...about,
      );
  };
  for (const [verdict, own] of byFunction) if (verdict) offer(functionFixes(analysis, verdict, own, file), own);
  for (const finding of findings) offer(quickFixes(analysis, finding, file), [finding]);
  const ignorable = findings.filter(({ rule }) => rule !== 'syntax');
  const helped = new Set([...actions.values()].flatMap((action) => action.findings));
  for (const finding of ignorable.filter((each) => !helped.has(each)))
    add({ ...advice, title: `Show how to mend ${finding.rule}`, page: finding.rule }, finding);
  for (const finding of ignorable) {
    const edit = ignoring(finding, file, analysis.program.dialect === 'gas');
    if (edit) add({ ...advice, title: `Ignore ${finding.rule} on this line`, edits: [edit], silences: true }, finding);
  }
  return [...actions.values()].sort((a, b) => Number(b.isRemedy) - Number(a.isRemedy));
}

/** The same for every configuration, each once. Those that share a title and differ in their edits name their configurations. */
export function actionsAcross({ file, analyses }: Analyses, first: number, last = first): Action[] {
  const offers = new Map<string, { action: Action; configuration: string | undefined }[]>();
  for (const analysis of analyses) {
    for (const action of actionsAt(analysis, file, first, last)) {
      const key = JSON.stringify([action.title, action.edits.map(({ start, end, text }) => [start, end, text])]);
      append(offers, key, { action, configuration: analysis.settings.configuration });
    }
  }
  const merged = [...offers.values()].map((same) => ({
    action: { ...same[0]!.action, findings: same.flatMap(({ action }) => action.findings) },
    names: same.map(({ configuration }) => configuration).join(', '),
  }));
  const rank = ({ isRemedy, silences }: Action): number => (isRemedy ? 0 : silences ? 2 : 1);
  return merged
    .map(({ action, names }) =>
      merged.some((other) => other.action.title === action.title && other.names !== names)
        ? { ...action, title: `${action.title} (in ${names})` }
        : action,
    )
    .sort((a, b) => rank(a) - rank(b));
}

/** The function at a line, if it could have unwind data and that is not known to be right. */
export function undescribedAt(analysis: Analysis, file: SourceFile, line: number): Verdict | undefined {
  const verdict = canHaveUnwindData(analysis.program) ? Lines.of(analysis, file).functionAt(line) : undefined;
  if (!verdict || verdict.status === 'verified') return undefined;
  return !verdict.facts?.comparison || verdict.facts.divergences.length > 0 ? verdict : undefined;
}

/** The edits that write the unwind data of the function at a line, or a sentence on why there are none. */
export function unwindDataAt(analysis: Analysis, file: SourceFile, line: number): readonly Edit[] | string {
  const verdict = Lines.of(analysis, file).functionAt(line);
  if (!verdict) return 'The cursor is in no function.';
  if (!canHaveUnwindData(analysis.program)) return 'NASM has no directives for unwind data on this system.';
  const { unwind } = standingOf(verdict, analysis);
  if (unwind === 'verified') return `The unwind data of ${verdict.name} is verified, so there is nothing to write.`;
  if (unwind === 'not needed') return `${verdict.name} needs no unwind data.`;
  const result = writeUnwindData(analysis, [verdict], file).get(verdict)!;
  if (result instanceof Refusal) return `asm64 cannot write the unwind data for ${verdict.name}: ${result.message}`;
  return result.length ? result : `The unwind data of ${verdict.name} already agrees with its code.`;
}
