import type { Analysis, Finding, Verdict } from '../analysis/analyse';
import { chainOf, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { clearingInstruction, clearState } from './clear-state';
import { attempt, type Edit, Editor, Refusal } from './edits';
import { declareExternal } from './external';
import { frameTitle, isAboutFrame, mendFrame, needsFrame } from './frame/fix';
import { offerMemoryFixes } from './memory';
import { addProbe } from './probe';
import { isAboutUnwinding, isMendedBy } from './remedies';
import { redescribed, writeUnwindData } from './unwind-data';
import type { Lookalike } from '../syntax/lookalikes';
import { lookalikesIn } from '../syntax/tree';

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** It touches only unwind data. */
  readonly isSafe: boolean;
}

/** Why a fix that the user would expect is not offered. */
export interface Declined {
  readonly title: string;
  readonly reason: string;
}

export const verdictWith = ({ verdicts }: Analysis, { rule, origin }: Finding): Verdict | undefined =>
  verdicts.find(({ findings }) => findings.some((each) => each.rule === rule && each.origin === origin));

/** The fixes for a whole function, the best first: its frame where that is at fault, and its unwind data. */
export function functionFixes(
  analysis: Analysis,
  verdict: Verdict,
  findings: readonly Finding[],
  file: SourceFile,
): (Fix | Declined)[] {
  const isUnwinding = findings.some(isAboutUnwinding);
  if (!isUnwinding && !findings.some(({ rule }) => isAboutFrame(rule))) return [];
  const written = isUnwinding ? writeUnwindData(analysis, [verdict], file).get(verdict)! : [];
  const isMissing = !verdict.entry.node.region;
  const title = `${isMissing ? 'Write' : 'Correct'} the unwind data for ${verdict.name}`;
  const data =
    written instanceof Refusal
      ? [{ title, reason: `asm64 cannot write the unwind data for ${verdict.name}: ${written.message}` }]
      : written.length
        ? [{ title, edits: written, isSafe: true }]
        : [];
  // Where only the unwind data is wrong, the code is left alone if any data can describe it.
  const isCodeWrong = verdict.findings.some((finding) => isAboutFrame(finding.rule) && !isAboutUnwinding(finding));
  if (!isCodeWrong && !(written instanceof Refusal)) return data;
  const frame = mendFrame(analysis, verdict, file);
  if (!(frame instanceof Refusal)) return [{ ...frame, isSafe: false }, ...data.filter((fix) => 'edits' in fix)];
  const reason = `asm64 cannot change the frame of ${verdict.name}: ${frame.message}`;
  return needsFrame(verdict) ? [{ title: frameTitle(verdict), reason }, ...data] : data;
}

/** The fixes for one finding alone. The analysis must have kept its flows. */
export function quickFixes(analysis: Analysis, finding: Finding, file: SourceFile): (Fix | Declined)[] {
  const { dialect } = analysis.program;
  const { origin, rule, replacement, slip } = finding;
  const verdict = verdictWith(analysis, finding);
  const fixes: (Fix | Declined)[] = [];
  const offer = (title: string, write: (editor: Editor) => readonly Edit[] | void): void => {
    const editor = new Editor(file, dialect === 'gas');
    const edits = attempt(() => write(editor) ?? editor.edits);
    if (edits instanceof Refusal) fixes.push({ title, reason: `asm64 cannot make this change: ${edits.message}` });
    else if (edits.length) fixes.push({ title, edits, isSafe: false });
  };
  const text = origin.file.text.slice(origin.start, origin.end);
  if (replacement)
    offer(`Write \`${replacement}\``, (editor) => editor.replace(origin, editor.cased(replacement, origin)));
  for (const each of finding.replacements ?? [])
    offer(`Write \`${each.replace(/\s+/g, ' ')}\``, (editor) => editor.replace(origin, each));
  const { insertion } = finding;
  if (insertion && !origin.via)
    offer(`Write \`${insertion}\` before it`, (editor) =>
      editor.before(origin, [editor.indentOf(origin) + editor.cased(insertion, origin)]),
    );
  const flow = verdict?.flow;
  if (isMendedBy(finding, 'probe') && flow)
    offer('Probe the stack', (editor) => {
      addProbe(origin, flow, analysis.program, editor);
      return redescribed(analysis, verdict, editor, (other) => other === rule);
    });
  if (isMendedBy(finding, 'clearState') && flow)
    offer(`Insert \`${clearingInstruction(finding)}\``, (editor) => clearState(analysis, finding, flow, editor));
  const unaligned = text.replace(/(?<=^v?mov)(?:ap[sd]|dqa)/i, (ending) => ending.replace('a', 'u').replace('A', 'U'));
  if (isMendedBy(finding, 'unalignedMove') && unaligned !== text)
    offer('Use an unaligned move', (editor) => editor.replace(origin, unaligned));
  offerMemoryFixes(analysis, finding, offer);
  if (slip) {
    // NASM writes `f.done` as `.done`.
    const scope = text.includes(slip.written) ? 0 : slip.written.indexOf('.');
    const [from, to] = [slip.written.slice(scope), slip.meant.slice(scope)];
    const at = rule === 'unknown-mnemonic' ? text.indexOf(from) : text.lastIndexOf(from);
    if (at >= 0 && slip.meant.startsWith(slip.written.slice(0, scope)))
      offer(`Write \`${to}\``, (editor) =>
        editor.replace(origin.spanning(origin.start + at, origin.start + at + from.length), to),
      );
  }
  const lookalikes = isMendedBy(finding, 'plainCharacters') ? lookalikesIn(file, dialect) : [];
  const retype = (chosen: readonly Lookalike[]) => (): Edit[] =>
    chosen.map(({ start, end, replacement: meant }) => ({ start, end, text: meant }));
  offer('Write plain characters on this line', retype(lookalikes.filter(({ start }) => start === origin.start)));
  if (lookalikes.length > 1) offer('Write plain characters in the whole file', retype(lookalikes));
  const external = isMendedBy(finding, 'declareExternal') && /^[\w@$?]+$/.exec(finding.name ?? '')?.[0];
  if (external && dialect !== 'gas')
    offer(`Declare \`${external}\` as external`, (editor) => declareExternal(external, dialect, editor));
  return fixes;
}

/** Adds the comment that silences a finding on its line. */
export function ignoring({ origin, rule }: Finding, file: SourceFile, isGas: boolean): Edit | undefined {
  const place = chainOf(written(origin)).findLast((link) => link.file.path === file.path);
  if (!place) return undefined;
  const { line, column } = file.position(place.start);
  const text = file.lineText(line);
  const end = place.start - column + text.length;
  return {
    start: end,
    end,
    text: text.includes('asm64: ignore') ? `, ${rule}` : ` ${isGas ? '#' : ';'} asm64: ignore ${rule}`,
  };
}
