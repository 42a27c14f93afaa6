import { Access } from '../isa/instruction';
import { RBP } from '../isa/registers';
import type { Memory, Operand, Operation } from '../program/program';
import { FIRST_VECTOR, trackedIndex } from './convention';
import type { Machine } from './execute';
import type { Step } from './flow';
import { stackPointer, usesStackAddress } from './state';
import type { StackAddress } from './values';

export interface StackAccess {
  readonly step: Step;
  readonly address: StackAddress;
  readonly size: number;
  readonly reads: boolean;
  readonly writes: boolean;
}

/** What a step touches on the stack at a known address, through a memory operand or by popping. */
export function stackAccess(step: Step, machine: Machine): StackAccess | undefined {
  const { node, before } = step;
  const { operands, effects } = node.operation;
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    const access = effects.access[position];
    if (operand.kind !== 'memory' || !access) continue;
    if (!usesStackAddress(before, operand)) return undefined;
    const address = machine.address(before, operand);
    if (address.kind !== 'stack') return undefined;
    const use = position === 0 && machine.onlyTouches(before, node.operation) ? 0 : access;
    return {
      step,
      address,
      size: effects.memorySize || 1,
      reads: !!(use & Access.read),
      writes: !!(use & Access.write),
    };
  }
  if (effects.stackChange < 0 && effects.alignment > 1)
    return { step, address: stackPointer(before), size: 0, reads: false, writes: false };
  return effects.stackChange > 0
    ? { step, address: stackPointer(before), size: effects.stackChange, reads: true, writes: false }
    : undefined;
}

/** The memory that an instruction's first operand writes. */
export function storedTo({ operands, effects }: Operation): Memory | undefined {
  return operands[0]?.kind === 'memory' && effects.access[0]! & Access.write ? operands[0] : undefined;
}

/** The tracked registers that a step writes, itself or through its callee. rsp is left out of a push or a pop. */
export function registersWritten({ node, callee }: Step): number {
  const { operands, effects } = node.operation;
  let mask = effects.writesGprs | (effects.writesVectors << FIRST_VECTOR) | (callee?.changes ?? 0);
  for (let position = 0; position < operands.length; position++)
    if ((effects.access[position] ?? 0) & Access.write) mask |= bitOf(operands[position]);
  return mask;
}

/** The tracked registers that an instruction reads, as values or in an address. `xor eax, eax` reads none. */
export function registersRead({ operands, effects }: Operation): number {
  if ((effects.meaning === 'xor' || effects.meaning === 'subtract') && operands[0] === operands[1]) return 0;
  let mask = effects.readsGprs;
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'memory') mask |= bitOf(operand.base) | bitOf(operand.index);
    else if ((effects.access[position] ?? 0) & Access.read) mask |= bitOf(operand);
  }
  return mask;
}

/** The tracked registers that an instruction moves to or from memory. */
export function registersMoved({ operands, effects }: Operation): number {
  if (effects.meaning === 'leave' || effects.meaning === 'enter') return 1 << RBP;
  if (effects.meaning === 'saveState' || effects.meaning === 'restoreState') return -1 << FIRST_VECTOR;
  return effects.stackChange || effects.memorySize ? operands.reduce((mask, operand) => mask | bitOf(operand), 0) : 0;
}

export const writesRegister = (step: Step, register: number): boolean => !!(registersWritten(step) & (1 << register));

function bitOf(operand: Operand | undefined): number {
  const index = operand?.kind === 'register' ? trackedIndex(operand) : undefined;
  return index === undefined ? 0 : 1 << index;
}
