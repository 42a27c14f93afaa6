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

const movement = ({ before, after }: Step): number =>
  sameBase(stackPointer(before).base, stackPointer(after).base)
    ? stackPointer(after).offset - stackPointer(before).offset
    : 0;

const meets = (a: StackAccess, b: StackAccess): boolean =>
  sameBase(a.address.base, b.address.base) &&
  a.address.offset < b.address.offset + b.size &&
  b.address.offset < a.address.offset + a.size;

/** `redZone` is the number of bytes below rsp that are safe. */
export function findExposure(flow: Flow, redZone: number): Exposure | undefined {
  const { accesses, adjustments, otherStores } = flow;
  const firstRaise = Math.min(...adjustments.filter((step) => movement(step) > 0).map(({ index }) => index));
  if (accesses.length > MAX_ACCESSES || !adjustments.some((step) => step.index > firstRaise && movement(step) < 0))
    return undefined;
  const accessAt = new Map(accesses.map((access) => [access.step, access]));
  const unseen = new Set(otherStores);
  const states = solve<Written, Step>(flow, {
    start: new Map(),
    join: (a, b) => new Map([...a, ...[...b].filter(([store, raiser]) => (raiser ? !a.get(store) : !a.has(store)))]),
    same: (a, b) => a.size === b.size && [...a].every(([store, raiser]) => b.has(store) && !b.get(store) === !raiser),
    transfer(written, step) {
      const access = accessAt.get(step);
      const rsp = stackPointer(step.after);
      // A callee, a push or a store through a pointer may put new data there.
      const mayRefill =
        step.callee ||
        unseen.has(step) ||
        step.node.operation.effects.stackChange < 0 ||
        step.node.operation.effects.meaning === 'system';
      if (mayRefill) return new Map([...written].filter(([, raiser]) => !raiser));
      if (access?.writes)
        return new Map([...[...written].filter(([store]) => !meets(store, access)), [access, undefined]]);
      if (movement(step) <= 0) return written;
      const isBelow = ({ address }: StackAccess): boolean =>
        sameBase(address.base, rsp.base) && address.offset < rsp.offset - redZone;
      return new Map([...written].map(([store, raiser]) => [store, raiser ?? (isBelow(store) ? step : undefined)]));
    },
  });
  for (const access of accesses) {
    const { step, address, reads } = access;
    const isDiscarded = step.node.operation.effects.stackChange > 0 && load(step.before, address, 8).kind === 'unknown';
    const raiser =
      reads && !isDiscarded && [...(states.get(step) ?? [])].find(([store, by]) => by && meets(store, access))?.[1];
    if (raiser) return { raiser, reader: step };
  }
  return undefined;
}
