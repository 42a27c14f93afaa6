import type { Analysis, Verdict } from '../../analysis/analyse';
import { lineName } from '../../source/origin';
import type { SourceFile } from '../../source/text';
import { attempt, type Edit, Editor, Refusal } from '../edits';
import { isMendedBy } from '../remedies';
import { redescribed } from '../unwind-data';
import { FrameBuilder } from './rebuild';
import { type Survey, survey } from './survey';

export const isAboutFrame = (rule: string): boolean => isMendedBy({ rule }, 'frame');

export const needsFrame = ({ findings }: Verdict): boolean => findings.some(({ rule }) => isAboutFrame(rule));

export const frameTitle = ({ name }: Verdict): string => `Give ${name} a right frame`;

/** Names the change where there is just one. */
function titleOf(verdict: Verdict, { unsaved }: Survey): string {
  const rules = new Set(verdict.findings.map(({ rule }) => rule));
  const only = (...names: string[]): boolean => [...rules].every((rule) => names.includes(rule));
  if (unsaved.length)
    return only('register-lost', 'unrecorded-save')
      ? `Save and restore ${unsaved.map(({ name }) => name).join(', ')}`
      : frameTitle(verdict);
  if (only('misaligned-call')) return 'Align the frame';
  if (only('home-space')) return 'Add home space';
  if (only('home-space', 'misaligned-call')) return 'Add home space and align the frame';
  return only('invalid-unwind-size') ? 'Round the frame up' : frameTitle(verdict);
}

/** Gives a function a right frame, saves what it must, and writes its unwind data. The result is checked, or refused. */
export function mendFrame(
  analysis: Analysis,
  verdict: Verdict,
  file: SourceFile,
): { title: string; edits: Edit[] } | Refusal {
  const trying = (skew: number): { title: string; edits: Edit[] } => {
    const found = survey(analysis, verdict);
    const editor = new Editor(file, analysis.program.dialect === 'gas');
    new FrameBuilder(analysis, found, editor, skew).write();
    if (!editor.edits.length)
      throw new Refusal(
        `its frame is not what is wrong. Mend ${lineName(verdict.findings[0]!.origin)} as its finding says.`,
      );
    return { title: titleOf(verdict, found), edits: redescribed(analysis, verdict, editor, isAboutFrame) };
  };
  const aligned = attempt(() => trying(0));
  const callsHelper = verdict.flow?.calls.some(({ callee }) => callee?.entry?.isPrivate);
  const skewed = aligned instanceof Refusal && callsHelper ? attempt(() => trying(8)) : aligned;
  return skewed instanceof Refusal ? aligned : skewed;
}
