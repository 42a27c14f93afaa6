import { readsSlot } from '../flow/accesses';
import { FIRST_VECTOR } from '../flow/convention';
import type { Machine } from '../flow/execute';
import type { Flow, Step } from '../flow/flow';
import { countedStores } from '../flow/rounds';
import { hasReturnAddress, load, savesIn, type State } from '../flow/state';
import { isEntryValue, stack } from '../flow/values';
import type { Comparison } from './comparison';

/** A store in a loop reaches a save or the return address. */
export interface Overrun {
  readonly step: Step;
  /** The round of the loop, from 1. */
  readonly count: number;
  /** Empty for the return address. */
  readonly registers: readonly number[];
}

/** `kept` are the registers that callers count on. */
export function findOverrun(
  flow: Flow,
  comparison: Comparison | undefined,
  kept: number,
  machine: Machine,
): Overrun | undefined {
  for (const { step, count, before, after } of countedStores(flow, machine)) {
    if (!flow.entry.isOutermost && hasReturnAddress(before) && !hasReturnAddress(after))
      return { step, count, registers: [] };
    const reloaded = savesIn(before, kept)
      .filter(({ offset }) => readsSlot(flow, offset))
      .map(({ register, base, offset }) => [register, stack(base, offset)] as const);
    const registers = [...new Map([...reloaded, ...(comparison?.belief(step).sources ?? [])])].flatMap(
      ([register, address]) => {
        const isSaved = (state: State): boolean =>
          isEntryValue(load(state, address, register < FIRST_VECTOR ? 8 : 16), register);
        return isSaved(before) && !isSaved(after) ? [register] : [];
      },
    );
    if (registers.length) return { step, count, registers };
  }
  return undefined;
}
