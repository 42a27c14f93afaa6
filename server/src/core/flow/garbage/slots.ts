// Finds the reads of the stack that nothing has written before, on any path.
import { RBP, type Register, RSP } from '../../isa/registers';
import type { StackAccess } from '../accesses';
import { type Convention, HOME_SPACE } from '../convention';
import { type Flow, type Step, stepsBefore } from '../flow';
import { stackPointer, usesStackAddress } from '../state';
import { ENTRY_BASE, sameBase, type StackAddress } from '../values';
import type { Operand } from '../../program/program';

/** A larger frame is a compiler's, and the search grows with the square of this. */
const MAX_ACCESSES = 2000;

const meets = (a: StackAddress, size: number, b: StackAddress, otherSize: number): boolean =>
  !sameBase(a.base, b.base) || (a.offset < b.offset + otherSize && b.offset < a.offset + size);

/** Whether a step may write these bytes: itself, by a callee, or by making a pointer to them or below them. */
function mayWrite(step: Step, address: StackAddress, size: number, framePointer: number): boolean {
  const { node, before, after, callee } = step;
  const { stackChange, meaning } = node.operation.effects;
  const rsp = stackPointer(after);
  if ((stackChange < 0 || meaning === 'enter') && meets(address, size, rsp, stackPointer(before).offset - rsp.offset))
    return true;
  if (
    callee &&
    (callee.definition?.isPrivate ||
      callee.uncertainty ||
      meets(address, size, rsp, callee.homeBytes ? HOME_SPACE : 0) ||
      address.offset < rsp.offset)
  )
    return true;
  const isBelow = (value: (typeof before.registers)[number]): boolean =>
    value.kind === 'stack' && (!sameBase(value.base, address.base) || value.offset < address.offset + size);
  // A frame pointer is a pointer like any other only where it is handed on.
  return (
    after.registers.some(
      (value, index) =>
        index < 16 && index !== RSP && index !== framePointer && value !== before.registers[index] && isBelow(value),
    ) ||
    (after.slots !== before.slots && after.slots.some(({ value }) => isBelow(value))) ||
    (meaning === 'address' &&
      step.node.operation.operands.some((operand) => operand.kind === 'memory' && !!operand.index))
  );
}

/** It reads an address on the stack into something other than rsp, or stores at an offset from one that is not known. */
function exposesFrame({ node: { operation }, before }: Step, isUnknownStore: boolean): boolean {
  const { operands, effects } = operation;
  const isGpr = (operand: Operand | undefined): operand is Register =>
    operand?.kind === 'register' && operand.class === 'gpr';
  if (isGpr(operands[0]) && operands[0].index === RSP && !(effects.stackChange < 0)) return false;
  return operands.some((operand) =>
    operand.kind === 'memory'
      ? (isUnknownStore || effects.meaning === 'address') && usesStackAddress(before, operand)
      : isGpr(operand) && before.registers[operand.index]!.kind === 'stack',
  );
}

/** Whether the function's own bytes at `address` are unwritten on every path to a step. */
export function isUnwritten(
  flow: Flow,
  step: Step,
  address: StackAddress,
  size: number,
  { hasHomeSpace }: Convention,
): boolean {
  const { entry, accesses, otherStores } = flow;
  const isHome =
    hasHomeSpace &&
    !entry.isPrivate &&
    !entry.isOutermost &&
    address.offset >= 8 &&
    address.offset + size <= 8 + HOME_SPACE;
  const isOwn =
    address.base === ENTRY_BASE
      ? address.offset + size <= 0 || isHome
      : address.base.kind === 'realigned' && address.offset + size <= 0;
  if (!isOwn || entry.isFragment || accesses.length > MAX_ACCESSES) return false;
  const isWrite = (access: StackAccess): boolean => access.writes && meets(address, size, access.address, access.size);
  // Most often a store above it in the text settles the matter.
  if (accesses.some((access) => access.step.index < step.index && isWrite(access))) return false;
  const writers = new Set(accesses.filter(isWrite).map((access) => access.step));
  const framePointer = entry.node.region?.frameRegister?.index ?? RBP;
  const earlier = [...stepsBefore(step)];
  if (earlier.some((each) => writers.has(each) || mayWrite(each, address, size, framePointer))) return false;
  // A store through a pointer can reach the frame only once some instruction has used an address in it as a value.
  const stores = new Set(otherStores);
  return !earlier.some((each) => stores.has(each)) || !earlier.some((each) => exposesFrame(each, stores.has(each)));
}

/** The reads that take what was in the frame before the function had it. A pop that only frees a slot is none. */
export function unwrittenReads(flow: Flow, convention: Convention): StackAccess[] {
  const { accesses } = flow;
  const written = new Set<number>();
  const reads: StackAccess[] = [];
  for (let position = 0; position < accesses.length; position++) {
    const access = accesses[position]!;
    const { step, address, size } = access;
    const isKnown = written.has(address.offset) || step.node.operation.effects.stackChange > 0;
    if (access.reads && !isKnown && isUnwritten(flow, step, address, size, convention)) reads.push(access);
    written.add(address.offset);
  }
  return reads;
}
