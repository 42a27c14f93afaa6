// The direction flag, which turns string instructions round.
import type { Node } from './code';
import type { Flow, Step } from './flow';

const SETS_OR_CLEARS = /^(?:std|cld|popf[wdq]?)$/;
const MAX_DISTANCE = 256;

/** Going by the text above it, since the state holds no flags. */
export function followsStd(nodes: readonly Node[], { index }: Node): boolean {
  for (let above = index - 1; above >= Math.max(0, index - MAX_DISTANCE); above--) {
    const { mnemonic } = nodes[above]!.operation;
    if (mnemonic === 'ret' || SETS_OR_CLEARS.test(mnemonic)) return mnemonic === 'std';
  }
  return false;
}

/** Each `std` that is still in force when control passes to code that keeps the convention, with that place. */
export function* directionLeaks({ steps, entry }: Flow): Generator<{ std: Step; leak: Step }> {
  const seen = new Set<Step>();
  for (const std of steps) {
    if (std.node.operation.mnemonic !== 'std') continue;
    const open = [...std.successors];
    for (let step; (step = open.pop());) {
      // A helper with a convention of its own may expect the flag, or clear it.
      if (seen.has(step) || SETS_OR_CLEARS.test(step.node.operation.mnemonic) || step.callee?.entry?.isPrivate)
        continue;
      seen.add(step);
      if (step.callee || (step.exit && !entry.isPrivate)) {
        yield { std, leak: step };
        break;
      }
      open.push(...step.successors);
    }
  }
}
