import type { Node } from '../flow/code';
import type { Step } from '../flow/flow';
import { lostFramePointer } from '../flow/frame-pointer';
import { stackPointer } from '../flow/state';
import { same } from '../flow/values';
import type { Rule } from './rule';
import { at, frameSize, line, PROLOG_RULES } from './wording';

/** The `and rsp` on one path into a step, where the paths would have the same frame without it. */
function loneRealignment({ predecessors }: Step): Node | undefined {
  const pointers = predecessors.map(({ after }) => stackPointer(after));
  const plain = pointers.find(({ base }) => base.kind === 'entry');
  return pointers.find(
    ({ base, offset }) => base.kind === 'realigned' && plain && Math.abs(base.ceiling + offset - plain.offset) < 16,
  )?.base.node;
}

export const depthMismatch: Rule = {
  name: 'depth-mismatch',
  category: 'stack',
  summary:
    'Paths reach one instruction with different amounts on the stack, or a jump reaches code that is recorded with another frame.',
  why: 'On one of the paths the pops and the return take the wrong slots.',
  fixes: ['unwindData'],
  bad: 'f PROC FRAME | test ecx, ecx | !jz done | sub rsp, 32 | .allocstack 32 | .endprolog | done: add rsp, 32 | ret | f ENDP',
  good: 'f PROC FRAME | sub rsp, 32 | .allocstack 32 | .endprolog | test ecx, ecx | jz done | done: add rsp, 32 | ret | f ENDP',
  yieldsTo: [...PROLOG_RULES, 'rsp-moved-in-body'],
  *checkFunction({ flow, divergences, comparison, unit }) {
    const ends = flow.stuck
      ? flow.steps.filter((step) => step.exit ?? lostFramePointer(step, unit.convention.nonvolatile))
      : flow.exits;
    const exit = ends.find((step) => stackPointer(step.after).base.kind === 'joined');
    const paths = divergences.filter(
      ({ cause, wrongAt }) =>
        cause === 'path' ||
        (cause === 'cfi' &&
          stackPointer(wrongAt.before).base.node === wrongAt.node &&
          stackPointer(wrongAt.before).base.kind === 'joined'),
    );
    const meeting =
      paths[0]?.wrongAt ?? (exit && flow.steps.find(({ node }) => node === stackPointer(exit.after).base.node));
    if (!meeting || stackPointer(meeting.before).base.isVague) return;
    const depth = (step: Step): string => frameSize(stackPointer(step.after));
    const above = meeting.predecessors.find(({ node }) => node.next === meeting.node);
    const jumps = meeting.predecessors.filter((step) => step !== above);
    const differs = ({ after }: Step): boolean => !!above && !same(stackPointer(after), stackPointer(above.after));
    const jump = jumps.find(differs) ?? jumps[0] ?? paths[0]?.step ?? meeting;
    const other = meeting.predecessors.find((step) => !same(stackPointer(step.after), stackPointer(jump.after)));
    const mover = loneRealignment(meeting);
    if (mover) {
      const message = `this realigns rsp on only some of the paths that meet at ${line(meeting)}, and nothing undoes it. Keep rsp in a frame register first, and restore it from there.`;
      yield { severity: 'error', message, origin: mover.origin, related: [at(meeting, 'The paths meet here.')] };
    } else if (other) {
      const message = `this reaches ${line(meeting)} with ${depth(jump)} on the stack, but ${line(other)} reaches it with ${depth(other) === depth(jump) ? 'another' : depth(other)}. Give both paths the same frame.`;
      yield {
        severity: 'error',
        message,
        origin: jump.node.origin,
        related: [at(other, `This arrives with ${depth(other)}.`)],
      };
    } else {
      const calls = !paths[0] || comparison!.extent(paths[0]).some((step) => step.callee);
      const message = `this goes on at ${line(meeting)} with a frame that the unwind data there does not describe; an exception would unwind wrongly. Build the recorded frame before going there.`;
      yield {
        severity: calls ? 'error' : 'warning',
        category: paths[0] && 'unwind',
        message,
        origin: jump.node.origin,
        related: [at(meeting, 'It goes on here.')],
      };
    }
  },
};
