import type { Step } from '../flow/flow';
import type { State } from '../flow/state';
import type { StackAddress, Value } from '../flow/values';

/** What an unwinder would make of one instruction, held against the true state there. */
export interface Belief {
  /** `epilog`: it reads the code ahead and runs it, and so is right if the exit is. */
  readonly mode: 'recorded' | 'epilog' | 'leaf' | 'cfi';
  /** It finds the return address, and the caller's rsp. */
  readonly findsCaller: boolean;
  /** The caller-owned registers that it gets wrong. */
  readonly wrong: number;
  /** Where it looks for the return address, unless it runs the epilog. */
  readonly returnAt?: Value;
  /** Where it reads each register from. */
  readonly sources: ReadonlyMap<number, StackAddress>;
}

export interface Unwinder {
  believe(step: Step, state: State): Belief;
}

/** A belief that was right in one state rests only on slots that hold the return address and what came in registers. */
export function keepsSlotsOf({ findsCaller, wrong }: Belief, { slots }: State, later: State): boolean {
  if (slots === later.slots) return true;
  if (!findsCaller || wrong) return false;
  for (let position = 0; position < slots.length; position++) {
    const slot = slots[position]!;
    const { kind } = slot.value;
    if ((kind === 'entry' || kind === 'returnAddress') && later.slots[position] !== slot && !later.slots.includes(slot))
      return false;
  }
  return true;
}
