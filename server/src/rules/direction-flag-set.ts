import { directionLeaks } from '../flow/direction';
import type { Rule } from './rule';
import { at, line } from './wording';

export const directionFlagSet: Rule = {
  name: 'direction-flag-set',
  summary:
    'The direction flag is still set at a call or a return. Other code takes it to be clear, and copies backwards.',
  bad: 'f PROC | !std | ret | f ENDP',
  good: 'f PROC | std | cld | ret | f ENDP',
  *checkFunction({ flow }) {
    for (const { std, leak } of directionLeaks(flow)) {
      const what = leak.exit ? 'leaves' : 'calls';
      yield {
        severity: 'warning',
        message: `this sets the direction flag, and ${line(leak)} ${what} with it set; the convention needs it clear. Write \`cld\` before that.`,
        origin: std.node.origin,
        related: [at(leak, `The function ${what} here.`)],
      };
    }
  },
};
