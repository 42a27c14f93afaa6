import { FIRST_VECTOR } from '../flow/convention';
import type { Machine } from '../flow/execute';
import type { Flow, Step } from '../flow/flow';
import { savesDestroyed } from '../flow/reloads';
import { countedStores } from '../flow/rounds';
import { hasReturnAddress, load, type State } from '../flow/state';
import { isEntryValue } from '../flow/values';
import type { Comparison } from './comparison';

/** A store in a loop reaches the return address or a saved register. */
export interface Overrun {
  readonly step: Step;
  /** The round of the loop, from 1. */
  readonly count: number;
  /** Empty for the return address. */
  readonly registers: readonly number[];
}

export function findOverrun(
  flow: Flow,
  comparison: Comparison | undefined,
  owed: number,
  machine: Machine,
): Overrun | undefined {
  for (const { step, count, before, after } of countedStores(flow, machine)) {
    if (!flow.entry.isOutermost && hasReturnAddress(before) && !hasReturnAddress(after))
      return { step, count, registers: [] };
    const registers = [...(comparison?.belief(step).sources ?? [])].flatMap(([register, address]) => {
      const isSaved = (state: State): boolean =>
        isEntryValue(load(state, address, register < FIRST_VECTOR ? 8 : 16), register);
      return isSaved(before) && !isSaved(after) ? [register] : [];
    });
    const lost = registers.length ? registers : savesDestroyed(flow, step, before, after, owed);
    if (lost.length) return { step, count, registers: lost };
  }
  return undefined;
}
