import type { Step } from '../../flow/flow';
import { findRegister, RDX } from '../../isa/registers';
import type { FunctionFacts } from '../rule';

const EDX = findRegister('edx')!;
const EXTENSIONS: Record<number, string> = { 2: 'cwd', 4: 'cdq', 8: 'cqo' };
const ATT_EXTENSIONS: Record<number, string> = { 2: 'cwtd', 4: 'cltd', 8: 'cqto' };

export function divisorSize({ node: { operation } }: Step): number {
  const [divisor] = operation.operands;
  return divisor?.kind === 'register' ? divisor.size : operation.effects.memorySize;
}

/** It takes rdx, or a part of it, as the upper half of its dividend. */
export const isDivision = (step: Step): boolean =>
  !!(step.node.operation.effects.readsGprs & (1 << RDX)) &&
  step.node.operation.mnemonic.endsWith('div') &&
  divisorSize(step) > 1;

/** The instruction that extends rax into rdx for a division, in backquotes. */
export function dividendSetter(division: Step, { spell, unit }: FunctionFacts): string {
  if (division.node.operation.mnemonic === 'div') return spell.instruction('xor', EDX, EDX);
  return spell.instruction((unit.program.syntax === 'att' ? ATT_EXTENSIONS : EXTENSIONS)[divisorSize(division)]!);
}
