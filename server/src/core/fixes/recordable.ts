import { lineName } from '../source/origin';
import type { Body } from './body';
import { Refusal } from './edits';
import type { Planned } from './prolog-plans';

const MAX_FRAME_OFFSET = 240;

/** Refuses a prolog whose numbers a Windows unwind record cannot hold, by the instruction that has to change. */
export function ensureRecordable({ nodes }: Body, plan: readonly Planned[]): void {
  for (const { operation, at, done = at } of plan) {
    const line = lineName(nodes[done]!.origin);
    if (operation.kind === 'allocate' && operation.size % 8)
      throw new Refusal(
        `${line} allocates ${operation.size} bytes, and unwind data can record only a multiple of 8. Round it up, there and in the epilog.`,
      );
    if (!('offset' in operation)) continue;
    const { kind, register, offset } = operation;
    if (kind === 'setFrame') {
      if (offset % 16 || offset < 0 || offset > MAX_FRAME_OFFSET)
        throw new Refusal(
          `${line} sets the frame register ${register.name} ${Math.abs(offset)} bytes ${offset < 0 ? 'below' : 'above'} rsp, and unwind data can record only a multiple of 16, up to ${MAX_FRAME_OFFSET} above.`,
        );
      continue;
    }
    const multiple = kind === 'saveVector' ? 16 : 8;
    if (offset < 0)
      throw new Refusal(
        `${line} saves ${register.name} ${-offset} bytes below the base of the frame, and unwind data can record only a save above it. Allocate the slot first, and set any frame register after that.`,
      );
    if (offset % multiple)
      throw new Refusal(
        `${line} saves ${register.name} ${offset} bytes above the bottom of the whole frame, and unwind data can record it only at a multiple of ${multiple}. ${done < at ? `Push and allocate first, as far as ${lineName(nodes[at]!.origin)}, and then save it at such a multiple` : 'Move its slot to such a multiple'}.`,
      );
  }
}
