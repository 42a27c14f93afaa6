import { trackedIndex } from '../flow/convention';
import type { Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, same } from '../flow/values';
import { RAX, type Register, RSP } from '../isa/registers';
import type { FrameOperation } from '../program/program';
import { operationsDone } from '../unwind/prolog';
import type { Body } from './body';

/** An operation, and the instruction after which it takes effect. */
export interface Planned {
  readonly operation: FrameOperation;
  readonly at: number;
  /** The instruction that does it, where that is an earlier one. */
  readonly done?: number;
}

/** The size or the offset that an operation records. */
export const amountOf = (operation: FrameOperation): number =>
  'size' in operation ? operation.size : 'offset' in operation ? operation.offset : 0;

const depthAfter = ({ after }: Step): number => depthOf(stackPointer(after)) ?? NaN;

/** What the instructions do before the first call or teardown. The offsets of saves count from rsp on entry. */
function candidates({ steps }: Body, nonvolatile: number): Planned[] {
  const found: Planned[] = [];
  const saved = new Set<Register>();
  for (const [at, step] of steps.entries()) {
    if (!step || step.exit || (step.callee && !step.callee.isProbe) || step.node.operation.effects.control === 'jump')
      break;
    if (depthAfter(step) < depthOf(stackPointer(step.before))!) break;
    for (const operation of operationsDone(step, 0, nonvolatile)) {
      const isOwned =
        'register' in operation &&
        !saved.has(operation.register) &&
        (nonvolatile & (1 << (trackedIndex(operation.register) ?? RSP))) !== 0;
      if (isOwned || operation.kind === 'setFrame' || operation.kind === 'allocate') found.push({ operation, at });
      else if (operation.kind === 'push') found.push({ operation: { kind: 'allocate', size: 8 }, at });
      if (isOwned && operation.kind !== 'setFrame') saved.add(operation.register);
    }
    if (Number.isNaN(depthAfter(step))) break;
  }
  return found.filter(({ at }) => !Number.isNaN(depthAfter(steps[at]!)));
}

function plan(all: readonly Planned[], frame: Planned | undefined, steps: Body['steps']): Planned[] {
  const isPush = ({ at }: Planned): boolean => steps[at]!.node.operation.effects.stackChange < 0;
  const isSave = ({ operation: { kind } }: Planned): boolean => kind === 'save' || kind === 'saveVector';
  let moves = all.filter(({ operation: { kind } }) => kind === 'push' || kind === 'allocate');
  if (frame) {
    // Under a frame register, what the body does to rsp needs no record.
    const last = Math.max(
      frame.at,
      ...all.filter((each) => isSave(each) || each.operation.kind === 'push').map(({ at }) => at),
    );
    const isFirstAllocation = (each: Planned): boolean =>
      each.at === last + 1 && !isPush(each) && !moves.some((other) => other.at <= last && !isPush(other));
    moves = moves.filter((each) => each.at <= last || isFirstAllocation(each));
  }
  const base = frame ?? moves.at(-1);
  const saves = all.filter(isSave).map(({ operation, at }) => ({
    operation: {
      ...operation,
      offset: (operation as { offset: number }).offset + (base ? depthAfter(steps[base.at]!) : 0),
    },
    at: Math.max(at, base?.at ?? 0),
    done: at,
  }));
  return [...moves, ...(frame ? [frame] : []), ...saves].sort((a, b) => a.at - b.at);
}

/** The prologs that could describe a function, the likeliest first. */
export function prologPlans(body: Body, nonvolatile: number): Planned[][] {
  const { steps, flow } = body;
  const all = candidates(body, nonvolatile);
  const frames = all.filter(({ operation, at }) => {
    if (operation.kind !== 'setFrame' || operation.register.index === RAX) return false;
    const { index } = operation.register;
    const value = steps[at]!.after.registers[index]!;
    return flow.calls.every(
      (call) => call.node.index < steps[at]!.node.index || same(call.after.registers[index]!, value),
    );
  });
  const framed = frames.slice(0, 2).map((frame) => plan(all, frame, steps));
  const plain = plan(all, undefined, steps);
  const isOwned = ({ operation }: Planned): boolean =>
    'register' in operation && !!(nonvolatile & (1 << operation.register.index));
  const restoresRsp = ({ operation }: Planned): boolean =>
    flow.adjustments.some(
      ({ node }) =>
        node.operation.mnemonic === 'leave' ||
        node.operation.operands.some(
          (operand) =>
            'register' in operation &&
            (operand === operation.register || (operand.kind === 'memory' && operand.base === operation.register)),
        ),
    );
  const hadFrame = body.directives.flat().some(({ operation }) => operation.kind === 'setFrame');
  return hadFrame || frames.some((frame) => isOwned(frame) && restoresRsp(frame))
    ? [...framed, plain]
    : [plain, ...framed];
}
