import type { Step } from '../../../core/flow/flow';
import { Part, partsOf } from '../../../core/flow/garbage/garbage';
import { trailOf } from '../../../core/flow/garbage/losses';
import { lossWords, registerName } from '../../../core/rules/garbage/wording';
import type { FunctionFacts } from '../../../core/rules/rule';
import { SYSTEM_V_ONLY } from '../../../core/flow/garbage/boundaries';

/** Says that a tracked register holds garbage before a step, and since when. */
export function garbageText(index: number, step: Step, facts: FunctionFacts | undefined): string | undefined {
  const definedness = facts?.definedness;
  const parts = definedness?.flow.steps[step.index] === step ? partsOf(definedness.before(step), index) : 0;
  if (!parts) return undefined;
  const { loss } = trailOf(definedness!, step, index);
  // A nonvolatile register holds the caller's value, which the hover says already. rdi and rsi are often taken for arguments.
  if (loss.cause === 'entry' && facts!.unit.convention.nonvolatile & ~SYSTEM_V_ONLY & (1 << loss.register!))
    return undefined;
  const where = parts & Part.low ? '' : ` above its low ${parts & Part.second ? 8 : parts & Part.word ? 16 : 32} bits`;
  return `**Before this line**, ${registerName(index)} holds garbage${where}: ${lossWords(loss, facts!).why}.`;
}
