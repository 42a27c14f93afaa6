import { HOME_SPACE } from '../flow/convention';
import type { Step } from '../flow/flow';
import { homeBytes, load, overlaps, stackPointer } from '../flow/state';
import { ENTRY_BASE } from '../flow/values';
import type { Rule } from './rule';
import { at, line, names } from './wording';

export const homeSpace: Rule = {
  name: 'home-space',
  summary:
    'A callee may overwrite the 32 bytes above rsp, and they hold the return address, a saved register, or a value that is read later.',
  bad: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 16 | .allocstack 16 | .endprolog | !call ext | add rsp, 16 | pop rbx | ret | f ENDP',
  good: 'f PROC FRAME | push rbx | .pushreg rbx | sub rsp, 32 | .allocstack 32 | .endprolog | call ext | add rsp, 32 | pop rbx | ret | f ENDP',
  *checkFunction({ flow, comparison, accesses }) {
    const advice = 'Keep the lowest 32 bytes of the frame free for it.';
    let last: Step | undefined;
    for (const step of flow.calls) {
      if (!step.callee!.usesHomeSpace) continue;
      const rsp = stackPointer(step.before);
      if (last && stackPointer(last.before) === rsp && last.node.passed === step.node.passed) continue;
      last = step;
      const sources = comparison && !comparison.isWrong(step) ? comparison.belief(step).sources : [];
      const saved = [...sources].filter(([, { base, offset }]) => overlaps(rsp, HOME_SPACE, { base, offset, size: 8 }));
      const reachesCaller = overlaps(rsp, HOME_SPACE, { base: ENTRY_BASE, offset: 0, size: 8 });
      if (!reachesCaller && !saved.length) continue;
      const held = reachesCaller ? 'the return address' : `the saved ${names(saved.map(([register]) => register))}`;
      yield {
        severity: 'error',
        message: `this call has no home space: the callee may overwrite the 32 bytes above rsp, which hold ${held}. ${advice}`,
        origin: step.node.origin,
      };
      return;
    }
    for (const { step, address, reads } of accesses) {
      const { home } = step.before;
      if (!reads || !home || !(home.stale & homeBytes(home, address, 1)) || isDiscarded(step)) continue;
      const message = `the callee may overwrite the 32 bytes above rsp, but ${line(step)} reads a value from them afterwards. ${advice}`;
      yield { severity: 'error', message, origin: home.call.origin, related: [at(step, 'It is read here.')] };
      return;
    }
  },
};

/** A pop into a scratch register, of a slot that held nothing known, only frees the slot. */
function isDiscarded({ node, before }: Step): boolean {
  return node.operation.effects.stackChange > 0 && load(before, stackPointer(before), 8).kind === 'unknown';
}
