import { members } from '../flow/convention';
import type { Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf } from '../flow/values';
import { gpr } from '../isa/registers';
import { imbalance, teardownOf } from './exits';
import type { Report, Rule } from './rule';
import { at, BODY_RULES, line } from './wording';

/** With a frame pointer, the epilog has only failed to use it. With none, nothing can undo the move. */
function stillMoved(exit: Step, what: string, nonvolatile: number): Report {
  const { kind, node } = stackPointer(exit.after).base;
  const moved = kind === 'realigned' ? 'realigned' : 'moved by a varying amount';
  const first = teardownOf(exit)[0] ?? exit;
  const frame = members(nonvolatile & 0xffff).find((index) => depthOf(first.before.registers[index]!) !== undefined);
  if (frame === undefined && node && kind !== 'joined') {
    const message = `rsp is ${moved} here, and nothing keeps its old value, so ${line(exit)} does not find the return address. Keep rsp in a frame register first, and restore it from there.`;
    return { severity: 'error', message, origin: node.origin, related: [at(exit, 'The function leaves here.')] };
  }
  const message = `rsp is still ${moved} at ${first === exit ? what : 'this epilog'}. Restore it from ${frame === undefined ? 'a frame register' : gpr(frame).name} first.`;
  return { severity: 'error', message, origin: first.node.origin };
}

export const unbalancedStack: Rule = {
  name: 'unbalanced-stack',
  category: 'stack',
  summary: 'A return or a tail call is reached with rsp somewhere other than at the return address.',
  why: '`ret` jumps to whatever is on top of the stack, and the program crashes at an address that means nothing.',
  fixes: ['frame'],
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | !ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | .endprolog | mov rbx, rcx | pop rbx | ret | f ENDP',
  yieldsTo: [...BODY_RULES, 'epilog-mismatch'],
  *checkFunction({ flow, unit }) {
    for (const step of flow.exits) {
      if (
        flow.entry.isOutermost &&
        step.exit === 'return' &&
        unit.program.target === 'linux' &&
        flow.entry.name === '_start'
      )
        yield {
          severity: 'error',
          message:
            '`_start` has no caller to return to: the top of its stack is the count of arguments. End with the `exit` system call.',
          origin: step.node.origin,
        };
      const left = imbalance(step, flow);
      if (left === 0) continue;
      const what = step.exit === 'return' ? 'this return' : 'this tail call';
      if (left === undefined) {
        yield stillMoved(step, what, unit.convention.nonvolatile);
        continue;
      }
      const fault =
        left > 0
          ? `${left} bytes are still on the stack at ${what}, so the caller is never reached. Free them first.`
          : `${what} takes ${-left} bytes more off the stack than the function put there. Free only its own frame.`;
      yield { severity: 'error', message: fault, origin: step.node.origin };
    }
  },
};
