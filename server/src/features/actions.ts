import type { Analysis, Finding } from '../analysis/analyse';
import { placeIn } from '../analysis/report';
import { type Edit, Refusal } from '../fixes/edits';
import { type Fix, ignoring, quickFixes } from '../fixes/quick-fixes';
import { writeUnwindData } from '../fixes/unwind-data';
import type { SourceFile } from '../source/text';
import { Lines } from './lines';

export interface Action extends Fix {
  readonly findings: readonly Finding[];
  readonly isRemedy: boolean;
}

/** A macro call can carry hundreds of findings, and each fix is tried before it is offered. */
const MAX_FINDINGS = 8;

/** The fixes for the findings on the lines from `first` to `last`, and then the comments that would silence them. */
export function actionsAt(analysis: Analysis, file: SourceFile, first: number, last = first): Action[] {
  const findings = analysis.findings
    .filter(({ origin }) => {
      const place = placeIn(file, origin);
      return place && file.position(place.start).line <= last && file.position(place.end).line >= first;
    })
    .slice(0, MAX_FINDINGS);
  const actions = new Map<string, Action>();
  const add = (fix: Fix, finding: Finding, isRemedy: boolean): void => {
    const key = `${fix.title} ${fix.edits[0]?.start}`;
    actions.set(key, { ...fix, isRemedy, findings: [...(actions.get(key)?.findings ?? []), finding] });
  };
  for (const finding of findings) for (const fix of quickFixes(analysis, finding, file)) add(fix, finding, true);
  for (const finding of findings.filter(({ rule }) => rule !== 'syntax')) {
    const edit = ignoring(finding, file, analysis.program.dialect === 'gas');
    if (edit) add({ title: `Ignore ${finding.rule} on this line`, edits: [edit], isSafe: false }, finding, false);
  }
  return [...actions.values()];
}

/** The edits that write the unwind data of the function at a line, or a sentence on why there are none. */
export function unwindDataAt(analysis: Analysis, file: SourceFile, line: number): readonly Edit[] | string {
  const verdict = Lines.of(analysis, file).functionAt(line);
  if (!verdict) return 'The cursor is in no function.';
  if (verdict.status === 'verified') return `${verdict.name} is verified, so there is nothing to write.`;
  const result = writeUnwindData(analysis, [verdict], file).get(verdict)!;
  if (result instanceof Refusal) return `asm64 cannot write the unwind data for ${verdict.name}: ${result.message}`;
  return result.length ? result : `The unwind data of ${verdict.name} already agrees with its code.`;
}
