import type { Analysis, Finding } from '../analysis/analyse';
import type { Flow, Step } from '../flow/flow';
import { Use, usesOf } from '../flow/state-uses';
import { isHandedOn, lastPlaceBefore } from '../rules/state/leaks';
import { written } from '../source/origin';
import { SourceFile } from '../source/text';
import { applied, type Editor, Refusal } from './edits';
import { reanalyse } from './reanalyse';

/** The instruction that a finding of `missing-emms` or `missing-vzeroupper` asks for. */
export const clearingInstruction = ({ rule }: Finding): string => rule.replace('missing-', '');

function insertBefore(step: Step, mnemonic: string, flow: Flow, analysis: Analysis, editor: Editor): void {
  const { node } = lastPlaceBefore(step, flow);
  const { byNode } = usesOf(analysis.unit.code);
  const { start, file } = editor.place(node.origin);
  const isStillInUse = flow.steps.some(({ node: { index, origin } }) => {
    const follows =
      index >= node.index ? index <= step.node.index : written(origin).start === start && written(origin).file === file;
    return follows && byNode[index]! & (Use.mmx | Use.wide);
  });
  if (isStillInUse)
    throw new Refusal('the registers are still used in the macro or the epilog that it would come before.');
  const mark = node.region?.epilogs.find(
    ({ directive, position }) => directive.operation.kind === 'begin' && node.region!.nodes[position] === node,
  );
  const text = editor.indentOf(node.origin) + editor.cased(mnemonic, node.origin);
  editor.before(mark?.directive.origin ?? node.origin, [text]);
}

/** Writes that instruction before each return or call of the finding, where that is sure to be right. */
export function clearState(analysis: Analysis, finding: Finding, flow: Flow, editor: Editor): void {
  const origins = new Set([finding, ...(finding.related ?? []).slice(1)].map(({ origin }) => origin));
  const steps = flow.calls.concat(flow.exits).filter(({ node }) => origins.has(node.origin));
  if (steps.some((step) => isHandedOn(step) || step.node.operation.effects.control === 'branch')) return;
  for (const step of steps) insertBefore(step, clearingInstruction(finding), flow, analysis, editor);
  const changed = new SourceFile(editor.file.path, applied(editor.file.text, editor.edits));
  const count = ({ findings }: Analysis, isSame: boolean): number =>
    findings.filter(({ rule }) => (rule === finding.rule) === isSame).length;
  const after = reanalyse(analysis, changed);
  if (count(after, false) > count(analysis, false) || count(after, true) >= count(analysis, true))
    throw new Refusal('no line before this one is the right place for it.');
}
