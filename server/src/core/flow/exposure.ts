// Finds data that lies below rsp for a while, and is read once rsp has come down over it again.
import type { StackAccess } from './accesses';
import type { Flow, Step } from './flow';
import { solve } from './solver';
import { load, stackPointer } from './state';
import { sameBase } from './values';

export interface Exposure {
  /** The step that raises rsp over the data, and the one that reads it later. */
  readonly raiser: Step;
  readonly reader: Step;
}

/** For each store whose data may still be there: the step that has exposed it, if one has. */
type Written = ReadonlyMap<StackAccess, Step | undefined>;

const MAX_ACCESSES = 512;
const WIDEST_STORE = 64;

const movement = ({ before, after }: Step): number =>
  sameBase(stackPointer(before).base, stackPointer(after).base)
    ? stackPointer(after).offset - stackPointer(before).offset
    : 0;

const meets = (a: StackAccess, b: StackAccess): boolean =>
  sameBase(a.address.base, b.address.base) &&
  a.address.offset < b.address.offset + b.size &&
  b.address.offset < a.address.offset + a.size;

/** rsp is lowered without a store, after it has been raised over something that is read. Few functions do that. */
function comesDownAgain({ accesses, adjustments }: Flow, redZone: number): boolean {
  if (!accesses.length || accesses.length > MAX_ACCESSES) return false;
  const lowering = adjustments.filter((step) => step.from && movement(step) < 0);
  const earlier = new Set(lowering.flatMap(({ predecessors }) => predecessors));
  for (const step of earlier) {
    const rsp = stackPointer(step.after);
    const isBelow = ({ reads, address }: StackAccess): boolean =>
      reads && sameBase(address.base, rsp.base) && address.offset - WIDEST_STORE < rsp.offset - redZone;
    if (movement(step) > 0 && accesses.some(isBelow)) return true;
    for (const other of step.predecessors) earlier.add(other);
  }
  return false;
}

function pushOf(step: Step): [Step, StackAccess][] {
  const size = -step.node.operation.effects.stackChange;
  return size > 0 ? [[step, { step, address: stackPointer(step.after), size, reads: false, writes: true }]] : [];
}

/** `redZone` is the number of bytes below rsp that are safe. */
export function findExposure(flow: Flow, redZone: number): Exposure | undefined {
  if (!comesDownAgain(flow, redZone)) return undefined;
  const { steps, accesses, otherStores } = flow;
  const accessAt = new Map([...accesses.map((access) => [access.step, access] as const), ...steps.flatMap(pushOf)]);
  const throughPointer = new Set(otherStores);
  const states = solve<Written, Step>(flow, {
    start: new Map(),
    join: (a, b) => new Map([...a, ...[...b].filter(([store, raiser]) => (raiser ? !a.get(store) : !a.has(store)))]),
    same: (a, b) => a.size === b.size && [...a].every(([store, raiser]) => b.has(store) && !b.get(store) === !raiser),
    transfer(written, step) {
      const access = accessAt.get(step);
      const rsp = stackPointer(step.after);
      const isBelow = ({ address }: StackAccess, margin: number): boolean =>
        sameBase(address.base, rsp.base) && address.offset < rsp.offset - margin;
      // A callee, the system or a store through a pointer may put new data into what has been allocated again.
      if (step.callee || throughPointer.has(step) || step.node.operation.effects.meaning === 'system')
        return new Map([...written].filter(([store, raiser]) => !raiser || isBelow(store, redZone)));
      if (access?.writes)
        return new Map([...[...written].filter(([store]) => !meets(store, access)), [access, undefined]]);
      if (movement(step) <= 0) return written;
      return new Map(
        [...written].map(([store, raiser]) => [store, raiser ?? (isBelow(store, redZone) ? step : undefined)]),
      );
    },
  });
  for (const access of accesses) {
    const { step, address, reads } = access;
    const isDiscarded = step.node.operation.effects.stackChange > 0 && load(step.before, address, 8).kind === 'unknown';
    const raiser =
      reads && !isDiscarded && [...(states[step.index] ?? [])].find(([store, by]) => by && meets(store, access))?.[1];
    if (raiser) return { raiser, reader: step };
  }
  return undefined;
}
