import { Access } from '../isa/instruction';
import type { Machine } from './execute';
import type { Step } from './flow';
import { stackPointer } from './state';
import type { StackAddress } from './values';

export interface StackAccess {
  readonly address: StackAddress;
  readonly size: number;
  readonly reads: boolean;
  readonly writes: boolean;
}

/** What a step touches on the stack at a known address, through a memory operand or by popping. */
export function stackAccess({ node, before }: Step, machine: Machine): StackAccess | undefined {
  const { operands, effects } = node.operation;
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    const access = effects.access[position];
    if (operand.kind !== 'memory' || !access) continue;
    const address = machine.address(before, operand);
    if (address.kind !== 'stack') return undefined;
    return { address, size: effects.memorySize || 1, reads: !!(access & Access.read), writes: !!(access & Access.write) };
  }
  return effects.stackChange > 0 ? { address: stackPointer(before), size: effects.stackChange, reads: true, writes: false } : undefined;
}
