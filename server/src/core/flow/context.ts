import type { Operation } from '../program/program';
import type { Code, Node } from './code';
import type { Convention } from './convention';
import type { Machine } from './execute';
import type { Callee, Entry } from './flow';
import type { Targets } from './targets';
import type { Reason } from '../program/reasons';

export type Entries = Pick<ReadonlyMap<Node, Entry>, 'get' | 'has'>;

/** What a walk needs to know of the rest of the file. */
export interface WalkContext {
  readonly code: Code;
  readonly convention: Convention;
  readonly machine: Machine;
  readonly entries: Entries;
  /** What a call or a tail call does, or why that is not known. */
  callee(operation: Operation, entry: Entry | undefined): Callee | Reason;
  calleeAmong(nodes: readonly Node[], isForeign: boolean, operation: Operation): Callee | Reason;
  unconventional(what: string): Callee;
  /** Whether another file shows all that this call or jump does. */
  isImported(operation: Operation): boolean;
  isContinuation(entry: Entry): boolean;
  readonly targets: Pick<Targets, 'near' | 'landingPads'>;
}
