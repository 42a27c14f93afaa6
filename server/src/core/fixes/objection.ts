// Says why a function is still not described after a proposal was applied, in terms of the lines that the user has.
import type { Verdict } from '../analysis/analyse';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { describeReason } from '../program/reasons';
import { cfiMismatch } from '../rules/cfi-mismatch';
import { misplacedDirective } from '../rules/misplaced-directive';
import { lineName, written } from '../source/origin';
import { Refusal } from './edits';
import { isAboutUnwinding } from './remedies';

const codeOf = ({ flow }: Verdict): string | undefined => flow?.steps.map(({ node }) => node.operation.mnemonic).join();

function sharesItsLine({ node }: Step, { steps }: Flow): boolean {
  const { file, start } = written(node.origin);
  return steps.some((step) => {
    const place = written(step.node.origin);
    return step.node !== node && place.start === start && place.file === file;
  });
}

/** The first instruction of the prolog that grows the frame below a conditional jump. */
function growthBelow({ node: jump }: Step, { steps }: Flow): Step | undefined {
  if (jump.operation.effects.control !== 'branch') return undefined;
  return steps.find(
    ({ node, before, after }) =>
      node.inProlog && node.index > jump.index && stackPointer(after).offset < stackPointer(before).offset,
  );
}

export function objection(before: Verdict, after: Verdict | undefined): Refusal | undefined {
  if (!after || codeOf(after) !== codeOf(before))
    return new Refusal('writing it here would change how the code is read.');
  if (!after.facts?.comparison && !after.findings.length) return new Refusal(`${describeReason(after.reason!)}.`);
  const finding = after.findings.find(isAboutUnwinding);
  if (!finding) return undefined;
  const flow = after.flow!;
  const late = after.facts?.prologFaults.flatMap((fault) => (fault.kind === 'late' ? fault.action : []))[0];
  // A save is recorded only once the frame is whole.
  if (finding.rule === misplacedDirective.name && late && 'register' in late.operation)
    return new Refusal(
      `${lineName(late.step.node.origin)} is in the way: it saves ${late.operation.register.name}, which is changed before the frame is whole, and unwind data can record a save only from then on. Push and allocate first, and save it after that.`,
    );
  const step =
    flow.steps.findLast(({ node }) => written(node.origin).start <= written(finding.origin).start) ?? flow.first;
  const line = lineName(step.node.origin);
  const growth = growthBelow(step, flow);
  if (growth)
    return new Refusal(
      `${lineName(growth.node.origin)} is in the way: it grows the frame on only one path from the jump on ${line}, and unwind data describes one frame for both. Build the whole frame above that jump, and free it only at the exits.`,
    );
  const isInseparable = finding.rule === cfiMismatch.name && sharesItsLine(step, flow);
  const why = isInseparable ? ', since no directive can go between the instructions that it makes' : '';
  return new Refusal(`${line} is in the way${why}: ${finding.message}`);
}
