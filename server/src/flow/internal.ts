import type { Meaning } from '../isa/meanings';
import { R10, R11, RAX, type Register } from '../isa/registers';
import { writesRegister } from './accesses';
import { type Convention, HOME_SPACE, members } from './convention';
import { type Flow, HANDED_ON, type Step } from './flow';
import type { State } from './state';
import { ENTRY_BASE, isEntryValue } from './values';

const SCRATCH = (1 << RAX) | (1 << R10) | (1 << R11);
const COUNTS = new Set<Meaning>(['increment', 'decrement', 'add', 'subtract']);

function holdsEntry({ registers }: State, register: Register | undefined, mask: number): boolean {
  const value = register?.class === 'gpr' && register.size >= 4 ? registers[register.index]! : undefined;
  return value?.kind === 'entry' && value.register < 16 && !!(mask & (1 << value.register));
}

function usesUnpassedRegister({ node, before }: Step, callerOwned: number): boolean {
  const { operands, effects } = node.operation;
  const unpassed = SCRATCH | callerOwned;
  for (let position = 0; position < operands.length; position++) {
    const operand = operands[position]!;
    if (operand.kind === 'memory') {
      if (
        effects.access[position] &&
        (holdsEntry(before, operand.base, unpassed) || holdsEntry(before, operand.index, unpassed))
      )
        return true;
    } else if (operand.kind === 'register') {
      // Saving a register, and clearing one, say nothing of what it held.
      const isUsed = position > 0 && operands[0]!.kind === 'register' && operands[0] !== operand;
      if (holdsEntry(before, operand, effects.control !== 'next' ? unpassed : isUsed ? SCRATCH : 0)) return true;
    }
  }
  return false;
}

/** It counts in a register that it has not set. In a loop the state no longer shows that. */
function countsInUnset({ first, steps }: Flow, register: number): boolean {
  const counts = ({ node: { operation } }: Step): boolean => {
    const target = operation.operands[0];
    const isTarget = target?.kind === 'register' && target.class === 'gpr' && target.index === register;
    return isTarget && COUNTS.has(operation.effects.meaning) && operation.operands[1] !== target;
  };
  const unset = new Set(steps.some(counts) ? [first] : []);
  for (const step of unset) {
    if (counts(step)) return true;
    if (!writesRegister(step, register)) for (const next of step.successors) unset.add(next);
  }
  return false;
}

/** Whether a function depends on something that the calling convention does not hand it. */
export function showsOwnConvention(flow: Flow, { callerOwned, hasHomeSpace }: Convention): boolean {
  const { steps, accesses, exits } = flow;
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
    steps.some((step) => step.stuck?.endsWith(HANDED_ON) || usesUnpassedRegister(step, callerOwned)) ||
    // A sum in rax that was never cleared is more likely a slip.
    [R10, R11].some((register) => countsInUnset(flow, register))
  );
}
