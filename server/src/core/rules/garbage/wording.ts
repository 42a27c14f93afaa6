import { targetName } from '../../flow/code';
import { trackedRegister } from '../../flow/convention';
import type { Step } from '../../flow/flow';
import { SYSTEM_V_ONLY } from '../../flow/garbage/boundaries';
import type { Loss } from '../../flow/garbage/losses';
import { SYSTEM_NAMES } from '../../program/program';
import type { FunctionFacts, Related } from '../rule';
import { at, line } from '../wording';

export const registerName = (index: number): string => trackedRegister(index).name;

export function calleeName({ node, callee }: Step): string {
  const name = callee?.definition?.name ?? targetName(node.operation);
  return name ? `\`${name}\`` : 'the callee';
}

/** A clause on where a value was lost, and a sentence on what to do. */
export function lossWords(
  { cause, step, register }: Loss,
  { unit, flow, definedness }: FunctionFacts,
): { why: string; advice: string } {
  const { target } = unit.program;
  const what = register === undefined ? 'the flags' : registerName(register);
  const kept =
    register !== undefined && register >= 16
      ? 'Keep the value on the stack'
      : 'Keep the value in a nonvolatile register such as rbx, or on the stack';
  switch (cause) {
    case 'call':
      return {
        why: `the call of ${calleeName(step)} on ${line(step)} ${step.callee!.definition ? 'leaves garbage in' : 'may change'} ${what}`,
        advice: register === undefined ? 'Compare again after the call.' : `${kept}, or set it again after the call.`,
      };
    case 'syscall':
      return { why: `the \`syscall\` on ${line(step)} overwrites ${what}`, advice: `${kept}.` };
    case 'unwritten':
      return {
        why: `nothing has written the stack slot that ${line(step)} reads`,
        advice: 'Check the offset: it must count every push and allocation above this line.',
      };
    case 'returnAddress':
      return {
        why: `the stack slot that ${line(step)} reads holds the return address`,
        advice: `The first argument on the stack lies ${target === 'windows' ? 40 : 8} bytes above it.`,
      };
    case 'narrowArgument':
      return {
        why: `${register === undefined ? 'the argument' : what} is ${definedness?.prototype ? 'declared' : 'compared'} as 32 bits, so the caller need not set its upper half`,
        advice: 'Extend it first, with `movsxd` if it has a sign and with a 32-bit `mov` if not.',
      };
    case 'narrowResult':
      return {
        why: `${calleeName(step)} returns only 32 bits, in eax`,
        advice: 'Use eax, or extend it first: with `movsxd` if it has a sign, and with a 32-bit `mov` if not.',
      };
    case 'entry': {
      if (flow.entry.isOutermost)
        return {
          why: `nothing has set ${what} since the program started`,
          advice: 'Set it first. Only a program with no shared libraries starts with zeros there.',
        };
      const isOtherSystem = target === 'windows' && register !== undefined && SYSTEM_V_ONLY & (1 << register);
      const system = target === 'none' ? '' : ` on ${SYSTEM_NAMES[target]}`;
      const why = definedness?.prototype
        ? `the declaration of ${flow.entry.name} has no argument in ${what}`
        : `no caller sets ${what}${system}`;
      return {
        why: register === undefined ? 'no caller sets the flags' : why,
        advice: isOtherSystem
          ? 'The arguments come in rcx, rdx, r8 and r9.'
          : register === undefined
            ? 'Compare or test something first.'
            : 'Set it first.',
      };
    }
  }
}

export function lossPlaces({ step }: Loss, reported: Step): Related[] {
  return step && step !== reported ? [at(step, 'The value is lost here.')] : [];
}
