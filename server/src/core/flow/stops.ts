// Tests for where a walk cannot go on with confidence.
import { Access } from '../isa/instruction';
import { RSP } from '../isa/registers';
import type { Operation } from '../program/program';
import type { ReasonCode } from '../program/reasons';
import { registersRead, registersWritten, writesRegister } from './accesses';
import { rowAt, RSP_COLUMN } from './cfi-rows';
import { depthBefore, type Entry, type Step, stepsBefore } from './flow';
import { hasReturnAddress, load, stackPointer, type State } from './state';
import { depthOf, type Value } from './values';
import type { Code, Node } from './code';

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
export function changesNonvolatileApx({ operands, effects }: Operation): boolean {
  const first = operands[0];
  return (
    first?.kind === 'register' &&
    first.index >= 30 &&
    first.class === 'apx' &&
    !effects.stackChange &&
    !!(effects.access[0]! & Access.write)
  );
}

/** rsp may be at the return address, for all that is known: it is vague, or a loop has lowered it and more has been freed since than lay above. */
export function isUncounted(state: State): boolean {
  const { base, offset } = stackPointer(state);
  return !!base.isVague || (!!base.hasGrown && base.ceiling + offset > 0);
}

/** It pops what lay on the stack before rsp got a value that is not followed, which may well be a saved register. */
export function popsFromUnknownPlace({ effects }: Operation, state: State): boolean {
  const { base, offset } = stackPointer(state);
  return effects.meaning === 'pop' && !!base.isVague && offset >= 0;
}

/** Why a step leaves rsp with no stack address. */
export function lossOfStack(step: Step, nonvolatile: number): [ReasonCode, detail?: string] {
  const [target, source] = step.node.operation.operands;
  if (target?.kind === 'register' && target.index === RSP && target.size < 8) return ['narrow-rsp', target.name];
  if (source?.kind !== 'register' || nonvolatile & (1 << source.index)) return ['stack-switch'];
  const writer = [...stepsBefore(step)].find((each) => writesRegister(each, source.index));
  const isDestroyed = writer?.callee && writer.before.registers[source.index]!.kind === 'stack';
  return isDestroyed ? ['rsp-from-volatile', source.name] : ['stack-switch'];
}

/** A callee with a convention of its own is taken to leave these alone. The function is unchecked in any case. */
export function addressesIn({ registers }: State): number {
  return registers.reduce(
    (mask, { kind }, index) => (kind === 'stack' || kind === 'targets' ? mask | (1 << index) : mask),
    0,
  );
}

/**
 * A helper has replaced its return address, or taken it off the stack. It has not chosen to where it only overshoots:
 * by freeing more than its frame at once, or by popping the address into a register that it meant to restore.
 */
export function choosesReturn(exit: Step, nonvolatile: number): boolean {
  if (!hasReturnAddress(exit.before)) return true;
  const isPast = (step: Step): boolean => (depthBefore(step) ?? 0) < 0;
  if (!isPast(exit)) return false;
  const earlier = [...stepsBefore(exit)];
  const crossing = earlier.find((step) => !isPast(step));
  if (!crossing || !earlier.some((step) => depthBefore(step) !== 0 && !isPast(step))) return true;
  return depthBefore(crossing) === 0 && !(registersWritten(crossing) & nonvolatile);
}

/** A helper inside a function jumps to or calls an address that it is given, which may be that of another such helper. */
export function isCallerSuppliedTarget({ isInternal, isPrivate, node }: Entry, value: Value, isCall = false): boolean {
  return (
    (value.kind === 'entry' || (value.kind === 'unknown' && isCall)) &&
    (isInternal || (isPrivate && node.labels.every(({ symbol }) => symbol.local)))
  );
}

/** A `ret` that takes what the function has just pushed, or the address of code, is a jump. A plain number is no address. */
export function returnsToPushed({ before, predecessors }: Step, nonvolatile: number): boolean {
  const rsp = stackPointer(before);
  const top = load(before, rsp, 8);
  if (!((depthOf(rsp) ?? 0) > 0)) return false;
  const isSave = top.kind === 'entry' && !!(nonvolatile & (1 << top.register));
  const isFresh =
    predecessors.length === 1 &&
    predecessors[0]!.node.operation.effects.meaning === 'push' &&
    !predecessors[0]!.node.inProlog;
  return top.kind === 'targets' || (isFresh && !isSave && top.kind !== 'constant');
}

const MAX_COMPUTING = 12;

/** The straight code before a call adds something to the address of a label of the file, to make its target. */
export function callsComputedAddress(call: Node, { nodes }: Code): boolean {
  const [target] = call.operation.operands;
  let [feeding, isSum] = [target?.kind === 'register' ? 1 << target.index : 0, false];
  for (let index = call.index; feeding && index > call.index - MAX_COMPUTING && !nodes[index]!.labels.length;) {
    const operation = nodes[--index]?.operation;
    if (operation?.effects.control !== 'next') return false;
    const [written, source] = operation.operands;
    if (written?.kind !== 'register' || written.class !== 'gpr' || !(feeding & (1 << written.index))) continue;
    const isAddress = operation.mnemonic === 'lea' && source?.kind === 'memory';
    isSum ||= operation.effects.meaning === 'add' || (isAddress && !!source.index);
    if (!isSum) return false;
    if (isAddress && source.displacement.terms.some(({ symbol }) => symbol.kind === 'label')) return true;
    feeding |= registersRead(operation);
  }
  return false;
}
