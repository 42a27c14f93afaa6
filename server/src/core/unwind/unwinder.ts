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
