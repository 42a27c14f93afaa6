import type { Analysis, Verdict } from '../../analysis/analyse';
import { writesRegister } from '../../flow/accesses';
import { HOME_SPACE, members, trackedIndex, trackedRegister } from '../../flow/convention';
import type { Flow, Step } from '../../flow/flow';
import { stackPointer } from '../../flow/state';
import { depthOf, isEntryValue } from '../../flow/values';
import { gpr, RBP, type Register, RSP } from '../../isa/registers';
import { lineName } from '../../source/origin';
import { bodyOf } from '../body';
import { Refusal } from '../edits';

export const STACK_POINTER = gpr(RSP);

/** How a function uses its stack today. Depths are bytes below the return address, and addresses count up from it. */
export interface Survey {
  readonly flow: Flow;
  /** The saves and the frame pointer's set-up at its start, which stay. */
  readonly prolog: readonly Step[];
  /** The first step after them, and the depth there. */
  readonly first: Step;
  readonly top: number;
  readonly hasFramePointer: boolean;
  /** For each exit, the steps that undo the prolog, and then the exit. */
  readonly epilogs: readonly (readonly Step[])[];
  readonly body: readonly Step[];
  readonly deepest: number;
  /** The nonvolatile registers that it changes and the prolog does not save. */
  readonly unsaved: readonly Register[];
}

export function refuse({ node }: Step, what: string): never {
  throw new Refusal(`${lineName(node.origin)} ${what}`);
}

export const depthBefore = ({ before }: Step): number => depthOf(stackPointer(before)) ?? NaN;
export const depthAfter = ({ after }: Step): number => depthOf(stackPointer(after)) ?? NaN;

const setsFramePointer = ({ node: { operation } }: Step): boolean =>
  operation.mnemonic === 'mov' && operation.operands[0] === gpr(RBP) && operation.operands[1] === STACK_POINTER;

/** Whether rsp gets its value from a register, as by `leave`. */
export function reloadsStackPointer({ node: { operation } }: Step): boolean {
  const [target, source] = operation.operands;
  const from = source?.kind === 'memory' ? source.base : source;
  return (
    operation.mnemonic === 'leave' ||
    (target === STACK_POINTER && /^(?:mov|lea)$/.test(operation.mnemonic) && from === gpr(RBP))
  );
}

/** The steps that run once, in order, before the first call or branch. */
function opening({ first }: Flow): Step[] {
  const steps: Step[] = [];
  for (let step: Step | undefined = first; step && !step.callee; step = step.successors[0]) {
    if (step.node.operation.effects.control !== 'next' || step.predecessors.length > (step === first ? 0 : 1)) break;
    steps.push(step);
  }
  return steps;
}

function prologOf(flow: Flow, nonvolatile: number): Step[] {
  const steps = opening(flow);
  const isSave = ({ node: { operation }, before }: Step): boolean => {
    const [operand] = operation.operands;
    const index = operation.mnemonic === 'push' && operand?.kind === 'register' ? trackedIndex(operand) : undefined;
    return index !== undefined && !!(nonvolatile & (1 << index)) && isEntryValue(before.registers[index]!, index);
  };
  // A register that is popped before a later call was only being kept for a while.
  const isKept = (step: Step): boolean =>
    step.node.origin === step.node.procedure?.origin ||
    step.node.operation.mnemonic === 'endbr64' ||
    setsFramePointer(step) ||
    (isSave(step) && flow.calls.every((call) => depthBefore(call) >= depthAfter(step)));
  const other = steps.findIndex((step) => !isKept(step) && depthAfter(step) !== depthBefore(step));
  const leading = steps.slice(0, other < 0 ? undefined : other);
  return leading.slice(0, leading.findLastIndex(isKept) + 1);
}

function epilogOf(exit: Step, top: number): Step[] {
  if (exit.node.operation.effects.control === 'branch')
    refuse(exit, 'leaves the function by a conditional jump. Jump to a label in the function, and leave from there.');
  const steps = [exit];
  for (let step = exit; depthBefore(step) < top && !reloadsStackPointer(step); steps.unshift(step)) {
    const [earlier] = step.predecessors;
    if (step.predecessors.length !== 1 || earlier!.node.next !== step.node || earlier!.successors.length > 1)
      refuse(step, 'is reached after the saved registers were popped. Pop them just before each `ret`.');
    step = earlier!;
  }
  const [before] = steps[0]!.predecessors;
  return before && reloadsStackPointer(before) && depthAfter(before) === top ? [before, ...steps] : steps;
}

function ensureFixedDepths({ steps }: Flow): void {
  for (const step of steps) {
    const { mnemonic, operands } = step.node.operation;
    if (Number.isNaN(depthBefore(step)) && step.predecessors.length > 1)
      refuse(step, 'is reached with different values of rsp. Give every `push` on the way there its `pop`.');
    if (Number.isNaN(depthBefore(step)) || !Number.isNaN(depthAfter(step))) continue;
    if (mnemonic === 'and' && operands[0] === STACK_POINTER)
      refuse(
        step,
        'aligns rsp to more than 16 bytes. Put the `sub rsp` below that line, and make it a multiple of 16 with room for the callees.',
      );
    refuse(
      step,
      'moves rsp by an amount that is not fixed. Such a function needs a frame pointer: start it with `push rbp` and `mov rbp, rsp`.',
    );
  }
}

/** It throws a `Refusal` that says what to change. */
export function survey(analysis: Analysis, verdict: Verdict): Survey {
  const { flow, nodes } = bodyOf(analysis, verdict);
  const { convention } = analysis.unit;
  const foreign = flow.steps.find(({ node }) => !nodes.includes(node));
  if (foreign)
    refuse(foreign, 'belongs to another function, and this one runs it too. Give each function its own exit.');
  ensureFixedDepths(flow);
  const prolog = prologOf(flow, convention.nonvolatile);
  const first = prolog.at(-1)?.successors[0] ?? flow.first;
  const top = depthBefore(first);
  const exits = flow.exits.filter(({ callee }) => callee?.returns !== false);
  const epilogs = exits.map((exit) => epilogOf(exit, top));
  const framing = new Set([...prolog, ...epilogs.flat()]);
  const body = flow.steps.filter((step) => !framing.has(step));
  const early = body.find((step) => depthAfter(step) < top);
  if (early)
    refuse(
      early,
      'takes more off the stack than the function has put there since its first saves. Pop the saved registers just before each `ret`.',
    );
  // What a push in the body saves for a while is safe for the caller, but Windows' unwinder cannot be told of it.
  const saves = [...prolog, ...opening(flow).filter(({ node }) => !node.operation.effects.stackChange)];
  const isSaved = (index: number): boolean =>
    saves.some(({ before, after }) =>
      after.slots.some((slot) => isEntryValue(slot.value, index) && !before.slots.includes(slot)),
    );
  const isLost = (index: number): boolean =>
    convention.hasHomeSpace
      ? flow.steps.some((step) => writesRegister(step, index))
      : exits.some(({ after }) => !isEntryValue(after.registers[index]!, index));
  return {
    flow,
    prolog,
    first,
    top,
    hasFramePointer: prolog.some(setsFramePointer),
    epilogs,
    body,
    deepest: flow.steps.reduce((most, step) => Math.max(most, depthAfter(step)), top),
    unsaved: members(analysis.unit.owed(flow.entry))
      .filter((index) => !isSaved(index) && isLost(index))
      .map(trackedRegister),
  };
}

export const homeSpaceOf = ({ unit }: Analysis): number => (unit.convention.hasHomeSpace ? HOME_SPACE : 0);
