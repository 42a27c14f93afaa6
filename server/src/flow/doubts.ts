// Tests for where a walk cannot go on with confidence.
import { Access } from '../isa/instruction';
import type { Operation } from '../program/program';
import { rowAt, RSP_COLUMN } from './cfi-rows';
import type { Node } from './code';
import type { Entry } from './flow';
import { hasReturnAddress, stackPointer, type State } from './state';
import { depthOf, type Value } from './values';

/** A stretch of call sites also covers calls that cannot throw, and the compiler keeps no count of their pushed arguments. */
export function mayResumeAt(call: Node, pad: Node): boolean {
  const [from, to] = [rowAt(call), rowAt(pad)];
  return (
    !from ||
    !to ||
    from.column !== RSP_COLUMN ||
    to.column !== RSP_COLUMN ||
    from.offset - from.argumentBytes === to.offset
  );
}

/** Windows makes a function keep the last two registers of APX. */
export function changesOwnedApx({ operands, effects }: Operation): boolean {
  const first = operands[0];
  return (
    first?.kind === 'register' &&
    first.index >= 30 &&
    first.class === 'apx' &&
    !effects.stackChange &&
    !!(effects.access[0]! & Access.write)
  );
}

/** rsp may be right for all that is known. After it has grown it is not, unless more than the frame above that is freed. */
export function isUncounted(state: State): boolean {
  const { base, offset } = stackPointer(state);
  return !!base.isVague || (!!base.hasGrown && base.ceiling + offset > 0);
}

/** A callee with a convention of its own is taken to leave these alone. The function is unchecked in any case. */
export function addressesIn({ registers }: State): number {
  return registers.reduce(
    (mask, { kind }, index) => (kind === 'stack' || kind === 'targets' ? mask | (1 << index) : mask),
    0,
  );
}

/** A helper has replaced its return address, or taken it off the stack. */
export function choosesReturn(state: State): boolean {
  return !hasReturnAddress(state) || (depthOf(stackPointer(state)) ?? 0) < 0;
}

/** A helper inside a function is given an address, which may well be that of another such helper. */
export function isHandedOn({ isInternal, isPrivate, node }: Entry, value: Value, isCall = false): boolean {
  return (
    (value.kind === 'entry' || (value.kind === 'unknown' && isCall)) &&
    (isInternal || (isPrivate && node.labels.every(({ symbol }) => symbol.local)))
  );
}
