import { type Flow, type Step, stepsBefore } from '../flow/flow';
import { Direction } from '../flow/state';
import type { Rule } from './rule';
import { at, firstOfEach, line } from './wording';

const isStd = ({ node, callee }: Step): boolean => node.operation.mnemonic === 'std' || !!callee?.setsDirection;

/** A private helper may take the flag, and leave it for its caller. */
function isLeak({ before, callee, exit }: Step, { entry }: Flow): boolean {
  if (callee?.definition?.isPrivate) return !!exit && !!callee.setsDirection && !entry.isPrivate;
  return !!(before.direction & Direction.set) && (!!callee || !entry.isPrivate);
}

export const directionFlagSet: Rule = {
  name: 'direction-flag-set',
  category: 'convention',
  summary:
    'The direction flag is still set at a call or a return. Other code takes it to be clear, and copies backwards.',
  why: 'The next `memcpy` or `rep movs` anywhere in the program overwrites the memory before its buffer.',
  bad: 'f PROC | !std | ret | f ENDP',
  good: 'f PROC | std | cld | ret | f ENDP',
  *checkFunction({ flow }) {
    const leaks = flow.calls
      .concat(flow.exits)
      .filter((step) => isLeak(step, flow))
      .map((leak) => ({
        leak,
        std:
          leak.exit && isStd(leak)
            ? leak
            : [...stepsBefore(leak, (step) => isStd(step) || !step.after.direction)].find(isStd)!,
      }));
    for (const { std, leak } of firstOfEach(leaks, (each) => each.std)) {
      const what = leak.exit ? 'leaves' : 'calls';
      yield {
        severity: 'warning',
        message: `${std.callee ? `\`${std.callee.definition!.name}\`` : 'this'} sets the direction flag, and ${line(leak)} ${what} with it set; the convention needs it clear. Write \`cld\` before that.`,
        origin: std.node.origin,
        related: [at(leak, `The function ${what} here.`)],
      };
    }
  },
};
