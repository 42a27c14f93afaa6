import { members, trackedRegister } from '../flow/convention';
import type { Step } from '../flow/flow';
import { depthOf, type StackAddress } from '../flow/values';
import type { FrameOperation } from '../program/program';
import { plus } from '../program/spelling';
import { lineName } from '../source/origin';
import type { FunctionFacts, Related, Severity } from './rule';
import type { Callee } from '../flow/flow';

export function line({ node }: Step): string {
  return lineName(node.origin);
}

export function at({ node }: Step, message: string): Related {
  return { origin: node.origin, message };
}

export function names(registers: readonly number[]): string {
  const list = registers.map((index) => trackedRegister(index).name);
  return list.length > 1 ? `${list.slice(0, -1).join(', ')} and ${list[list.length - 1]}` : list.join('');
}

export function frameSize(rsp: StackAddress): string {
  const depth = depthOf(rsp);
  return depth === undefined ? 'a varying amount' : `${depth} bytes`;
}

/** What an instruction does, or what a directive says that it does. */
export function doing(operation: FrameOperation): string {
  switch (operation.kind) {
    case 'push':
      return `pushes ${operation.register.name}`;
    case 'allocate':
      return `allocates ${operation.size} bytes`;
    case 'setFrame':
      return `sets ${operation.register.name} to ${plus('rsp', operation.offset)}`;
    case 'save':
    case 'saveVector':
      return `saves ${operation.register.name} at offset ${operation.offset} of the frame`;
    case 'machineFrame':
      return 'pushes a machine frame';
  }
}

/** An error when unwinding is wrong in the body or at a call, and a warning when only within the prolog. */
export function prologSeverity({ flow, comparison }: FunctionFacts): Severity {
  return flow.steps.some((step) => comparison?.isWrong(step) && (!step.node.inProlog || step.callee))
    ? 'error'
    : 'warning';
}

/** What an exception would do with this function's unwind data. */
export function consequence({ flow, comparison }: FunctionFacts): string {
  const beliefs = flow.steps.map((step) => comparison!.belief(step));
  if (beliefs.some(({ findsCaller }) => !findsCaller)) return 'an exception would not find the caller';
  const wrong = beliefs.reduce((mask, belief) => mask | belief.wrong, 0);
  return `an exception would return with ${names(members(wrong))} wrong`;
}

/** Keeps the first item with each key, since one fault gives one finding. */
export function firstOfEach<T>(items: Iterable<T>, keyOf: (item: T) => unknown): T[] {
  const firsts = new Map<unknown, T>();
  for (const item of items) if (!firsts.has(keyOf(item))) firsts.set(keyOf(item), item);
  return [...firsts.values()];
}

export const WRITTEN_PROLOG =
  'MASM writes the prolog for parameters, `LOCAL` and `USES` in one piece, and no directive can stand inside it. Write those instructions yourself.';

export const PROLOG_RULES = [
  'unwind-mismatch',
  'missing-directive',
  'directive-without-instruction',
  'misplaced-directive',
];

/** The rules for a stack that goes wrong before the epilog. */
export const BODY_RULES = [...PROLOG_RULES, 'rsp-moved-in-body', 'depth-mismatch', 'save-overwritten'];

/** The rules for a stack that goes wrong anywhere. */
export const STACK_RULES = [...BODY_RULES, 'epilog-mismatch', 'unbalanced-stack'];

/** Points to a callee whose code is in another file. */
export const definedElsewhere = (callee: Callee | undefined): Related[] =>
  callee?.definition && !callee.entry
    ? [{ origin: callee.definition.origin, message: `\`${callee.definition.name}\` is defined here.` }]
    : [];
