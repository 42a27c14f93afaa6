import type { Analysis } from '../../core/analysis/analyse';
import type { Node } from '../../core/flow/code';
import { ownArguments } from '../../editor/features/arguments';
import { frameRows } from '../../editor/features/frame-rows';
import type { StackSlot } from '../../toolchain/debug/slots';

/** Beyond this many instructions in a file, naming the slots would hold up the start. */
const MAX_STEPS = 20_000;

/** The frame view's rows before each instruction, for the debugger. */
export function stackSlots(analysis: Analysis): Map<Node, StackSlot[]> {
  const slots = new Map<Node, StackSlot[]>();
  for (const { flow } of analysis.verdicts) {
    if (!flow || slots.size > MAX_STEPS) continue;
    const taken = ownArguments(flow, analysis);
    for (const step of flow.steps) {
      if (slots.has(step.node)) continue;
      const rows = frameRows(step, flow, analysis.unit.convention, undefined, taken);
      slots.set(
        step.node,
        rows.map(({ address, size, holds }) => ({ address, size, holds })),
      );
    }
  }
  return slots;
}
