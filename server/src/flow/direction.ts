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

/** The flag is set, and it is set in the flags that were last pushed. */
const [SET, PUSHED] = [1, 2];

function afterwards(mnemonic: string, flags: number): number {
  if (mnemonic === 'cld') return flags & PUSHED;
  if (mnemonic.startsWith('pushf')) return flags & SET ? SET | PUSHED : 0;
  if (mnemonic.startsWith('popf')) return flags & PUSHED ? SET : 0;
  return flags;
}

/** Each `std` that is still in force when control passes to code that keeps the convention, with that place. */
export function* directionLeaks({ steps, entry }: Flow): Generator<{ std: Step; leak: Step }> {
  const seen = new Set<number>();
  for (const std of steps) {
    if (std.node.operation.mnemonic !== 'std') continue;
    const open = std.successors.map((step): [Step, number] => [step, SET]);
    for (let next; (next = open.pop());) {
      const [step, before] = next;
      const flags = afterwards(step.node.operation.mnemonic, before);
      // A helper with a convention of its own may expect the flag, or clear it.
      if (!flags || seen.has(4 * step.index + flags) || step.callee?.entry?.isPrivate) continue;
      seen.add(4 * step.index + flags);
      if (flags & SET && (step.callee || (step.exit && !entry.isPrivate))) {
        yield { std, leak: step };
        break;
      }
      for (const successor of step.successors) open.push([successor, flags]);
    }
  }
}
