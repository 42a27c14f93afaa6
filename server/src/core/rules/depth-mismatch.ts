import type { Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { same } from '../flow/values';
import type { Rule } from './rule';
import { at, frameSize, line, PROLOG_RULES } from './wording';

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
  *checkFunction({ flow, divergences, comparison }) {
    const exit = flow.exits.find((step) => stackPointer(step.after).base.kind === 'joined');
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
    const jump = meeting.predecessors.find(({ node }) => node.next !== meeting.node) ?? paths[0]?.step ?? meeting;
    const other = meeting.predecessors.find((step) => !same(stackPointer(step.after), stackPointer(jump.after)));
    if (other) {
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
