import { R10, R11, RAX, type Register } from '../isa/registers';
import { type Convention, HOME_SPACE, members } from './convention';
import { type Flow, HANDED_ON, type Step } from './flow';
import { ENTRY_BASE, isEntryValue } from './values';

const SCRATCH = (1 << RAX) | (1 << R10) | (1 << R11);

function usesUnpassedRegister({ node, before }: Step, callerOwned: number): boolean {
  const { operands, effects } = node.operation;
  const holdsEntry = (register: Register | undefined, mask: number): boolean => {
    const value = register?.class === 'gpr' && register.size >= 4 ? before.registers[register.index]! : undefined;
    return value?.kind === 'entry' && value.register < 16 && !!(mask & (1 << value.register));
  };
  return operands.some((operand, position) => {
    if (operand.kind === 'memory')
      return (
        !!effects.access[position] &&
        (holdsEntry(operand.base, SCRATCH | callerOwned) || holdsEntry(operand.index, SCRATCH | callerOwned))
      );
    if (operand.kind !== 'register') return false;
    if (effects.control !== 'next') return holdsEntry(operand, SCRATCH | callerOwned);
    // Saving a register, and clearing one, say nothing of what it held.
    const [first] = operands;
    return position > 0 && first?.kind === 'register' && first !== operand && holdsEntry(operand, SCRATCH);
  });
}

/** Whether a function depends on something that the calling convention does not hand it. */
export function showsOwnConvention(
  { steps, accesses, exits }: Flow,
  { callerOwned, hasHomeSpace }: Convention,
): boolean {
  const worksInCallersFrame = accesses.some(
    ({ address, size }) => size >= 16 && address.base === ENTRY_BASE && address.offset + size > 8 + HOME_SPACE,
  );
  // System V passes large structures on the stack, so there it takes more than that.
  const writesCallersFrame = accesses.some(
    ({ address, writes }) => writes && address.base === ENTRY_BASE && address.offset >= 8,
  );
  const keepsNothing = (): boolean =>
    exits.some(
      ({ after }) => members(callerOwned).filter((index) => !isEntryValue(after.registers[index]!, index)).length > 2,
    );
  return (
    (hasHomeSpace ? worksInCallersFrame : (worksInCallersFrame || writesCallersFrame) && keepsNothing()) ||
    steps.some((step) => step.stuck?.endsWith(HANDED_ON) || usesUnpassedRegister(step, callerOwned))
  );
}
