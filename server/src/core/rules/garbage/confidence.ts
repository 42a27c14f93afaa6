// Code in other files may keep a convention of its own, which only their text would show.
import { members, trackedIndex } from '../../flow/convention';
import type { Entry, Step } from '../../flow/flow';
import { SYSTEM_V_ONLY } from '../../flow/garbage/boundaries';
import type { Loss } from '../../flow/garbage/losses';
import { stackPointer } from '../../flow/state';
import { modulo } from '../../flow/values';
import { Access } from '../../isa/instruction';
import type { FunctionFacts, Report } from '../rule';

export type Weight = Pick<Report, 'severity' | 'isRemark'>;
export const WARNING: Weight = { severity: 'warning' };
export const REMARK: Weight = { severity: 'information', isRemark: true };

const ACCUMULATES = /^(?:inc|add|imul|p?add[bwdq]|(?:add|mul)[sp][sd])$/;

export const isMain = ({ name, isGlobal }: Entry): boolean => isGlobal && /^_?main$/.test(name);

const registersLost = (losses: readonly Loss[]): number =>
  losses.reduce((mask, { register }) => mask | (register === undefined ? 0 : 1 << register), 0);

/** The registers that are garbage on entry and that the function needs, apart from those of another system's arguments. */
const ownArguments = (all: readonly Loss[], { unit }: FunctionFacts): number[] =>
  members(
    registersLost(all.filter(({ cause }) => cause === 'entry')) &
      ~(unit.program.target === 'windows' ? SYSTEM_V_ONLY : 0),
  );

/** The function counts or sums in it, and so has more likely forgotten to clear it than been handed it. */
function isAccumulator(register: number, { flow }: FunctionFacts): boolean {
  return flow.steps.some(({ node: { operation } }) => {
    const [target] = operation.operands;
    const isUpdated =
      operation.effects.access[0] === (Access.read | Access.write) && ACCUMULATES.test(operation.mnemonic);
    return isUpdated && target?.kind === 'register' && trackedIndex(target) === register;
  });
}

/** With no declaration, only the likely slips are faults. Anything else may be an argument that assembly passes. */
function isSlipOnEntry({ register }: Loss, all: readonly Loss[], facts: FunctionFacts): boolean {
  const { definedness, flow } = facts;
  const own = ownArguments(all, facts);
  if (isMain(flow.entry)) return true;
  if (flow.entry.isOutermost || own.length > (definedness!.prototype ? 2 : 1)) return false;
  if (definedness!.prototype) return true;
  return own.length ? own[0] === register && isAccumulator(own[0]!, facts) : true;
}

/** A callee that is declared keeps the convention. Any other may be assembly that keeps more registers than it must. */
function isSlipOverCall({ step, register }: Loss, all: readonly Loss[], facts: FunctionFacts): boolean {
  const { unit, flow, definedness } = facts;
  const isKnown = (call: Step): boolean => !!call.callee!.entry || !!unit.prototypeAt(call);
  if (isKnown(step!)) return true;
  const { base, offset } = stackPointer(step!.before);
  const isAligned = modulo(base.remainder + offset + (flow.entry.isOutermost ? 8 : 0), 16) === 0;
  // The workspace's C declares the caller and not the callee, or the caller counts on several registers.
  return (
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
  return loss.cause !== 'entry' || isSlipOnEntry(loss, all, facts) ? WARNING : REMARK;
}
