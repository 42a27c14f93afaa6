// Code in other files may keep a convention of its own, which nothing declares.
import { writesRegister } from '../../flow/accesses';
import { FIRST_VECTOR, members } from '../../flow/convention';
import { type Entry, isLoopHead, type Step } from '../../flow/flow';
import { argumentRegisters, SYSTEM_V_ONLY } from '../../flow/garbage/boundaries';
import type { Loss } from '../../flow/garbage/losses';
import { stackPointer } from '../../flow/state';
import { isEntryValue, modulo } from '../../flow/values';
import { RAX } from '../../isa/registers';
import type { FunctionFacts, Report } from '../rule';
import { ACCUMULATES } from '../../flow/garbage/instruction';

export type Weight = Pick<Report, 'severity' | 'isRemark'>;
export const WARNING: Weight = { severity: 'warning' };
export const REMARK: Weight = { severity: 'information', isRemark: true };

export const isMain = ({ name, isGlobal }: Entry): boolean => isGlobal && /^_?main$/.test(name);

const registersLost = (losses: readonly Loss[]): number =>
  losses.reduce((mask, { register }) => mask | (register === undefined ? 0 : 1 << register), 0);

/** The registers that are garbage on entry and that the function needs, apart from those of another system's arguments. */
const ownArguments = (all: readonly Loss[], { unit }: FunctionFacts): number[] =>
  members(
    registersLost(all.filter(({ cause }) => cause === 'entry')) &
      ~(unit.program.target === 'windows' ? SYSTEM_V_ONLY : 0),
  );

/** The function sums or counts in it and never sets it, and so has more likely forgotten to clear it than been handed it. */
function isAccumulator(register: number, { flow, unit }: FunctionFacts): boolean {
  const writers = flow.steps.filter((step) => !step.callee && writesRegister(step, register));
  const updates = writers.filter(({ node }) => ACCUMULATES.test(node.operation.mnemonic));
  // What is counted down has been handed in.
  if (updates.some(({ node }) => /^(?:dec|sub)$/.test(node.operation.mnemonic))) return false;
  // A nonvolatile register is one only if the function gives it back. A result may be finished in any way.
  const others = writers.length - updates.length;
  const isOwed = !!(unit.convention.nonvolatile & (1 << register));
  const isRestored = flow.exits.every(({ after }) => isEntryValue(after.registers[register]!, register));
  // Adding a number once is what a function does to an argument.
  const isSum =
    updates.some(({ node }) => !node.operation.operands.some(({ kind }) => kind === 'immediate')) ||
    flow.steps.some(isLoopHead);
  return (
    updates.length > 0 && isSum && (isOwed ? isRestored && others <= flow.exits.length : !others || register === RAX)
  );
}

/** With no declaration, only the likely slips are faults. Anything else may be an argument that assembly passes. */
function isSlipOnEntry({ register }: Loss, all: readonly Loss[], facts: FunctionFacts): boolean {
  const { definedness, flow } = facts;
  const own = ownArguments(all, facts);
  if (isMain(flow.entry)) return true;
  if (flow.entry.isOutermost || own.length > (definedness!.prototype ? 2 : 1)) return false;
  if (register === undefined || !own.includes(register)) return !!definedness!.prototype || !own.length;
  // Its callers in this file may hand it a sum in a vector register.
  if (register >= FIRST_VECTOR && !definedness!.prototype && facts.unit.isUsedHere(flow.entry.node)) return false;
  // A library may keep a key or a table in the upper vector registers from one call to the next.
  return (!!definedness!.prototype && register < FIRST_VECTOR + 8) || isAccumulator(register, facts);
}

/** It loads rax for a call, and not with a count of vector arguments. */
function passesInRax(call: Step, { unit }: FunctionFacts): boolean {
  const setter = call.predecessors[0];
  const value = call.before.registers[RAX]!;
  const isCount =
    unit.program.target !== 'windows' && value.kind === 'constant' && value.value >= 0 && value.value <= 8;
  return !!setter && !setter.callee && writesRegister(setter, RAX) && !isCount;
}

/** A callee that is compiled keeps the convention. Any other may be assembly that keeps more registers than it must, or returns more. */
function isSlipOverCall({ step, register }: Loss, all: readonly Loss[], facts: FunctionFacts): boolean {
  const { unit, flow, definedness } = facts;
  const isKnown = (call: Step): boolean =>
    !!call.callee!.entry || !!call.callee!.definition?.isPrivate || !!unit.prototypeAt(call);
  if (register !== undefined && (step!.callee!.definition?.effects.garbage?.spoils ?? 0) & (1 << register)) return true;
  if (isKnown(step!)) return true;
  const { base, offset } = stackPointer(step!.before);
  const isAligned = modulo(base.remainder + offset + (flow.entry.isOutermost ? 8 : 0), 16) === 0;
  // Such a callee often gives its arguments back as they were.
  const isArgumentRegister = register !== undefined && !!(argumentRegisters(unit.target) & (1 << register));
  // The workspace's C declares the caller and not the callee, or the caller counts on several registers.
  return (
    !isArgumentRegister &&
    !passesInRax(step!, facts) &&
    !definedness!.prototype &&
    !flow.entry.isPrivate &&
    isAligned &&
    !ownArguments(all, facts).length &&
    all.every(
      (other) => other.cause !== 'call' || isKnown(other.step) || (other.step === step && other.register === register),
    )
  );
}

/** `all` are the losses behind every finding of the function. */
export function weightOf(loss: Loss, all: readonly Loss[], facts: FunctionFacts): Weight {
  if (loss.cause === 'call') return isSlipOverCall(loss, all, facts) ? WARNING : REMARK;
  if (loss.cause === 'narrowResult') return REMARK;
  return loss.cause !== 'entry' || isSlipOnEntry(loss, all, facts) ? WARNING : REMARK;
}
