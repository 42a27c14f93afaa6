import type { Analysis, Finding, Verdict } from '../analysis/analyse';
import { HOME_SPACE, members, trackedRegister } from '../flow/convention';
import { isEntryValue } from '../flow/values';
import { chainOf, written } from '../source/origin';
import type { SourceFile } from '../source/text';
import { applied, attempt, difference, type Edit, Editor, Refusal } from './edits';
import { type Growth, reframe } from './reframe';
import { fixAll, isAboutUnwinding, reanalyse, writeUnwindData } from './unwind-data';

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** It touches only unwind data. */
  readonly isSafe: boolean;
}

function growthFor(
  { rule, origin }: Finding,
  { entry, flow, facts, findings }: Verdict,
): { title: string; growth: Growth } | undefined {
  const has = (name: string): boolean => findings.some((finding) => finding.rule === name);
  if (rule === 'misaligned-call' && !has('home-space'))
    return { title: 'Align the frame', growth: { below: 0, above: 8, saves: [] } };
  if (rule === 'home-space' || rule === 'misaligned-call') {
    const aligns = has('misaligned-call');
    return {
      title: aligns ? 'Add home space and align the frame' : 'Add home space',
      growth: { below: HOME_SPACE, above: aligns ? 8 : 0, saves: [] },
    };
  }
  const odd = entry.node.region?.directives.find(({ directive }) => directive.origin === origin)?.directive.operation;
  if (rule === 'invalid-unwind-size' && odd?.kind === 'allocate' && odd.size % 8)
    return { title: 'Round the frame up', growth: { below: 0, above: 8 - (odd.size % 8), saves: [] } };
  if (rule !== 'register-lost' || !flow || !facts) return undefined;
  const isSaved = (index: number): boolean =>
    flow.steps.some(({ after }) => after.slots.some(({ value }) => isEntryValue(value, index)));
  const lost = members(facts.unit.owed(flow.entry)).filter(
    (index) => !isSaved(index) && flow.exits.some(({ after }) => !isEntryValue(after.registers[index]!, index)),
  );
  const saves = lost.map(trackedRegister);
  return saves.length
    ? { title: `Save and restore ${saves.map(({ name }) => name).join(', ')}`, growth: { below: 0, above: 0, saves } }
    : undefined;
}

/** Changes instructions, then writes the unwind data again. It stands only if the finding goes and no other comes. */
function regrow(analysis: Analysis, verdict: Verdict, finding: Finding, growth: Growth, editor: Editor): Edit[] {
  const { file } = editor;
  const grown = applied(file.text, reframe(analysis, verdict, growth, editor));
  const middle = reanalyse(analysis, file, grown);
  const changed = [middle.program.file, ...middle.program.includes].find(({ path }) => path === file.path)!;
  const own = { ...middle, verdicts: middle.verdicts.filter(({ name }) => name === verdict.name) };
  const text = applied(grown, fixAll(own, changed).edits);
  const after = reanalyse(analysis, file, text).verdicts.find(({ name }) => name === verdict.name);
  const isBetter =
    after?.facts &&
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
  if (grown) offer(grown.title, (editor) => regrow(analysis, verdict, finding, grown.growth, editor));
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
  const external =
    rule === 'undefined-label' && dialect !== 'gas' ? /^`([\w@$?]+)`/.exec(finding.message)?.[1] : undefined;
  if (external) {
    const start = /^[ \t]*(?:extr?e?n|\.code|section|segment|global)\b/im.exec(file.text)?.index ?? 0;
    offer(`Declare \`${external}\` as external`, (editor) =>
      editor.before({ file, start, end: start, via: undefined }, [
        dialect === 'masm' ? `EXTERN ${external}:PROC` : `extern ${external}`,
      ]),
    );
  }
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
