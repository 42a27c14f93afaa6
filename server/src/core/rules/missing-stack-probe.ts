import type { StackAccess } from '../flow/accesses';
import { type Step, stepsBefore } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { same, sameBase } from '../flow/values';
import { gpr, RAX } from '../isa/registers';
import { probeName } from '../program/spelling';
import type { Rule } from './rule';
import { at, line } from './wording';

const PAGE = 4096;

export const missingStackProbe: Rule = {
  name: 'missing-stack-probe',
  category: 'convention',
  summary:
    'More than a page is allocated with no probe. Windows grows the stack one guard page at a time, so a store that skips that page faults.',
  why: 'It works while the stack has been that deep before, and crashes on a fresh thread.',
  fixes: ['probe'],
  bad: 'f PROC FRAME | !sub rsp, 8200 | .allocstack 8200 | .endprolog | add rsp, 8200 | ret | f ENDP',
  good: 'EXTERN __chkstk:PROC | f PROC FRAME | mov eax, 8200 | call __chkstk | sub rsp, rax | .allocstack 8200 | .endprolog | add rsp, 8200 | ret | f ENDP',
  *checkFunction({ unit, flow, accesses, spell }) {
    if (unit.program.target !== 'windows') return;
    for (const step of flow.adjustments) {
      if (!allocates(step)) continue;
      const from = stackPointer(step.before);
      const to = stackPointer(step.after);
      const [previous] = step.predecessors;
      const own = from.offset - to.offset;
      // Two allocations in a row touch nothing between them.
      const carried = previous && allocates(previous) ? stackPointer(previous.before).offset - from.offset : 0;
      const size = own + (carried <= PAGE ? carried : 0);
      if (size <= PAGE) continue;
      const earlier = new Set(stepsBefore(step));
      // A loop before the allocation, or straight after it, is taken for a probe loop.
      const loops = flow.steps.some(
        (each) =>
          (earlier.has(each) || (each.node.index > step.node.index && each.node.inProlog)) &&
          each.successors.some(({ node }) => node.index <= each.node.index),
      );
      const touches = accesses.some((access) => earlier.has(access.step) && access.address.offset <= to.offset + PAGE);
      const probes = [...earlier].filter(({ callee }) => callee?.isProbe);
      if (
        loops ||
        touches ||
        isProbedAfter(step, size, accesses) ||
        probes.some((call) => !(probedBy(call) + PAGE < size))
      )
        continue;
      if (probes[0]) {
        const message = `this allocates ${size} bytes, but ${line(probes[0])} probes only ${probedBy(probes[0])}, so it can skip the stack's guard page. Write ${spell.instruction('mov', gpr(RAX), size)} above that call.`;
        yield {
          severity: 'warning',
          message,
          origin: step.node.origin,
          related: [at(probes[0], 'This is the probe.')],
        };
        continue;
      }
      const probe = probeName(unit.program.dialect);
      const message = `this allocates ${size} bytes, more than a page, and so can skip the stack's guard page. Write ${spell.instruction('mov', gpr(RAX), size)} and \`call ${probe}\` above it.`;
      yield { severity: 'warning', message, origin: step.node.origin };
    }
  },
};

/** The instructions straight after an allocation touch each of its pages in turn, downwards. */
function isProbedAfter(allocation: Step, size: number, accesses: readonly StackAccess[]): boolean {
  const { base, offset: bottom } = stackPointer(allocation.after);
  let touched = bottom + size;
  for (let step = allocation; touched - bottom > PAGE;) {
    if (step.successors.length !== 1) return false;
    step = step.successors[0]!;
    if (step.callee || !same(stackPointer(step.before), stackPointer(step.after))) return false;
    const address = accesses.find((access) => access.step === step)?.address;
    if (address && (!sameBase(address.base, base) || address.offset < touched - PAGE)) return false;
    touched = Math.min(touched, address?.offset ?? touched);
  }
  return true;
}

/** NaN where it is not known. */
function probedBy({ before }: Step): number {
  const size = before.registers[RAX]!;
  return size.kind === 'constant' ? size.value : NaN;
}

function allocates({ node, before, after }: Step): boolean {
  const from = stackPointer(before);
  const to = stackPointer(after);
  return to.offset < from.offset && sameBase(from.base, to.base) && !node.operation.effects.stackChange;
}
