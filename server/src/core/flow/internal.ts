import type { Meaning } from '../isa/meanings';
import { R10, R11, RAX, type Register, RSP } from '../isa/registers';
import { registersWritten, writesRegister } from './accesses';
import { type Convention, FIRST_VECTOR, handedByProject, HOME_SPACE, members, trackedIndex } from './convention';
import type { Flow, Step } from './flow';
import type { State } from './state';
import { ENTRY_BASE, isEntryValue } from './values';

const SCRATCH = (1 << RAX) | (1 << R10) | (1 << R11);
const LATE_VECTORS = 0b11 << (FIRST_VECTOR + 4);
const COUNTS = new Set<Meaning>(['increment', 'decrement', 'add', 'subtract']);

function holdsEntry({ registers }: State, register: Register | undefined, mask: number): boolean {
  const value = register?.class === 'gpr' && register.size >= 4 ? registers[register.index]! : undefined;
  return value?.kind === 'entry' && value.register < 16 && !!(mask & (1 << value.register));
}

function usesUnpassedRegister({ node, before }: Step, unpassed: number): boolean {
  const { operands, effects } = node.operation;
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
      if (holdsEntry(before, operand, effects.control !== 'next' ? unpassed : isUsed ? SCRATCH & unpassed : 0))
        return true;
    }
  }
  return false;
}

/** The bit of the general register that a step counts in, or 0. */
function counterOf({ node: { operation } }: Step): number {
  const target = operation.operands[0];
  const isCounter = target?.kind === 'register' && target.class === 'gpr' && operation.operands[1] !== target;
  return isCounter && COUNTS.has(operation.effects.meaning) ? 1 << target.index : 0;
}

/** It counts in a register that it has not set. In a loop the state no longer shows that. */
function countsInUnset({ first }: Flow, register: number): boolean {
  const unset = new Set([first]);
  for (const step of unset) {
    if (counterOf(step) & (1 << register)) return true;
    if (!writesRegister(step, register)) for (const next of step.successors) unset.add(next);
  }
  return false;
}

/** Before it can have branched, it computes with xmm4 or xmm5 as they came. On Windows only `__vectorcall` passes those. */
function readsLateVectors({ first }: Flow): boolean {
  let unset = LATE_VECTORS;
  for (
    let step: Step | undefined = first;
    step?.node.operation.effects.control === 'next' && unset;
    step = step.following
  ) {
    const { operands } = step.node.operation;
    const [target, ...sources] = operands.map((each) =>
      each.kind === 'register' ? 1 << (trackedIndex(each) ?? RSP) : 0,
    );
    if (
      operands[0]?.kind === 'register' &&
      sources.some((source) => source & unset && source !== target && new Set(sources).size === sources.length)
    )
      return true;
    unset &= ~registersWritten(step);
  }
  return false;
}

/** Whether a function depends on something that the calling convention does not hand it. */
export function showsOwnConvention(flow: Flow, convention: Convention): boolean {
  const { nonvolatile, hasHomeSpace } = convention;
  const unpassed = (SCRATCH | nonvolatile) & ~handedByProject(convention);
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
      ({ after }) => members(nonvolatile).filter((index) => !isEntryValue(after.registers[index]!, index)).length > 2,
    );
  if (hasHomeSpace ? worksInCallersFrame : (worksInCallersFrame || writesCallersFrame) && keepsNothing()) return true;
  if (hasHomeSpace && !flow.entry.name.includes('@@') && readsLateVectors(flow)) return true;
  let counters = 0;
  for (let index = 0; index < steps.length; index++) {
    const step = steps[index]!;
    if (step.stuck?.code === 'caller-supplied-jump' || usesUnpassedRegister(step, unpassed)) return true;
    counters |= counterOf(step);
  }
  // A sum in rax that was never cleared is more likely a slip.
  return [R10, R11].some((register) => counters & unpassed & (1 << register) && countsInUnset(flow, register));
}
