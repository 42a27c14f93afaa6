import type { Analysis, Finding, Verdict } from '../analysis/analyse';
import { chainOf, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { applied, attempt, difference, type Edit, Editor, Refusal } from './edits';
import { declareExternal } from './external';
import { growthFor } from './growth';
import { addProbe } from './probe';
import { reframe } from './reframe';
import { fixAll, isAboutUnwinding, reanalyse, writeUnwindData } from './unwind-data';

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** It touches only unwind data. */
  readonly isSafe: boolean;
}

/** Writes the unwind data again after edits to instructions. They stand only if the finding goes and no other comes. */
function redescribed(analysis: Analysis, verdict: Verdict, finding: Finding, { file, edits }: Editor): Edit[] {
  const edited = applied(file.text, edits);
  const middle = reanalyse(analysis, file, edited);
  const changed = [middle.program.file, ...middle.program.includes].find(({ path }) => path === file.path)!;
  const own = { ...middle, verdicts: middle.verdicts.filter(({ name }) => name === verdict.name) };
  const text = applied(edited, fixAll(own, changed).edits);
  const { program, verdicts } = reanalyse(analysis, file, text);
  const after = verdicts.find(({ name }) => name === verdict.name);
  const isBetter =
    after?.facts &&
    program.problems.length <= analysis.program.problems.length &&
    after.findings.every(({ rule }) => rule !== finding.rule && verdict.findings.some((old) => old.rule === rule));
  if (!isBetter) throw new Refusal('it would not mend the function.');
  return [difference(file.text, text)];
}

/** The fixes for one finding. The analysis must have kept its flows. */
export function quickFixes(analysis: Analysis, finding: Finding, file: SourceFile): Fix[] {
  const { dialect } = analysis.program;
  const { origin, rule, replacement, slip } = finding;
  const verdict = analysis.verdicts.find(({ findings }) =>
    findings.some((each) => each.rule === rule && each.origin === origin),
  );
  const fixes: Fix[] = [];
  const offer = (title: string, write: (editor: Editor) => readonly Edit[] | void, isSafe = false): void => {
    const editor = new Editor(file, dialect === 'gas');
    const edits = attempt(() => write(editor) ?? editor.edits);
    if (!(edits instanceof Refusal) && edits.length) fixes.push({ title, edits, isSafe });
  };
  const text = origin.file.text.slice(origin.start, origin.end);
  if (verdict && isAboutUnwinding(finding)) {
    const edits = writeUnwindData(analysis, [verdict], file).get(verdict)!;
    const verb = rule === 'missing-unwind-data' || !verdict.entry.node.region ? 'Write' : 'Correct';
    if (!(edits instanceof Refusal)) offer(`${verb} the unwind data for ${verdict.name}`, () => edits, true);
  }
  if (replacement)
    offer(`Write \`${replacement}\``, (editor) => editor.replace(origin, editor.cased(replacement, origin)));
  const grown = verdict && growthFor(finding, verdict);
  if (grown)
    offer(grown.title, (editor) => {
      reframe(analysis, verdict, grown.growth, editor);
      return redescribed(analysis, verdict, finding, editor);
    });
  const flow = verdict?.flow;
  if (rule === 'missing-stack-probe' && flow)
    offer('Probe the stack', (editor) => {
      addProbe(origin, flow, analysis.program, editor);
      return redescribed(analysis, verdict, finding, editor);
    });
  const unaligned = text.replace(/(?<=^v?mov)(?:ap[sd]|dqa)/i, (ending) => ending.replace('a', 'u').replace('A', 'U'));
  if (rule === 'misaligned-access' && unaligned !== text)
    offer('Use an unaligned move', (editor) => editor.replace(origin, unaligned));
  if (slip) {
    // NASM writes `f.done` as `.done`.
    const scope = text.includes(slip.written) ? 0 : slip.written.indexOf('.');
    const [from, to] = [slip.written.slice(scope), slip.meant.slice(scope)];
    const at = rule === 'unknown-mnemonic' ? text.indexOf(from) : text.lastIndexOf(from);
    if (at >= 0 && slip.meant.startsWith(slip.written.slice(0, scope)))
      offer(`Write \`${to}\``, (editor) =>
        editor.replace({ ...origin, start: origin.start + at, end: origin.start + at + from.length }, to),
      );
  }
  const external = rule === 'undefined-label' && /^`([\w@$?]+)`/.exec(finding.message)?.[1];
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
