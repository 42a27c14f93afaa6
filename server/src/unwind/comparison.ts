import { members } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, same } from '../flow/values';
import type { Belief, Unwinder } from './unwinder';
import { frameRegisterOf } from './windows';

export type Cause =
  /** The prolog and its directives differ. */
  | 'prolog'
  /** A jump out of the record is taken for the end of an epilog. */
  | 'jumpOut'
  /** Paths with different depths meet, or a jump reaches code that is described with another frame. */
  | 'path'
  /** The frame is being taken down, in a way that the unwinder does not recognise. */
  | 'teardown'
  | 'stackMoved'
  | 'frameRegister'
  /** A save slot, or the return address, is overwritten. */
  | 'overwritten'
  /** A register changes, and no record says where its value is. */
  | 'unrecorded'
  /** The code has no record at all. */
  | 'noRecord';

/** The place where the unwinder, right until then, goes wrong. */
export interface Divergence {
  readonly cause: Cause;
  /** The step that causes it. */
  readonly step: Step;
  /** The first step at which the unwinder is wrong. */
  readonly wrongAt: Step;
  /** Empty when the return address is lost, and everything else with it. */
  readonly registers: readonly number[];
}

/** The unwinder's belief at every step of a function, and each place where it parts from the truth. */
export class Comparison {
  readonly divergences: Divergence[] = [];
  private readonly beliefs = new Map<Step, Belief>();

  /** `exempt` are the registers that the function's callers answer for. */
  constructor(
    flow: Flow,
    unwinder: Unwinder,
    private readonly exempt: number,
  ) {
    for (const step of flow.steps) this.beliefs.set(step, unwinder.believe(step));
    for (const step of flow.steps) {
      if (!this.isWrong(step)) continue;
      if (step === flow.first) this.divergences.push({ cause: 'prolog', step, wrongAt: step, registers: [] });
      for (const previous of step.predecessors) this.compare(previous, step);
    }
  }

  belief(step: Step): Belief {
    return this.beliefs.get(step)!;
  }

  isWrong(step: Step): boolean {
    const { findsCaller, wrong } = this.belief(step);
    return !findsCaller || (wrong & ~this.exempt) !== 0;
  }

  /** The run of steps, from the divergence on, at which the unwinder stays wrong. */
  extent({ wrongAt }: Divergence): Step[] {
    return reachable(wrongAt, (step) => this.isWrong(step));
  }

  private compare(step: Step, wrongAt: Step): void {
    const was = this.belief(step);
    const is = this.belief(wrongAt);
    if (!was.findsCaller) return;
    const registers = is.findsCaller ? members(is.wrong & ~was.wrong & ~this.exempt) : [];
    if (is.findsCaller && !registers.length) return;
    const cause = this.causeOf(step, wrongAt, registers);
    this.divergences.push({ cause, step: cause === 'jumpOut' ? wrongAt : step, wrongAt, registers });
  }

  private causeOf(step: Step, wrongAt: Step, registers: number[]): Cause {
    const is = this.belief(wrongAt);
    const { node, before, after } = step;
    if (is.mode === 'leaf') return 'noRecord';
    if (is.mode === 'epilog' && !isTeardown(step)) return 'jumpOut';
    if (!same(stackPointer(after), stackPointer(wrongAt.before)) && !frameRegisterOf(node.region)) return 'path';
    if (wrongAt.node !== node.next || wrongAt.node.region !== node.region) return 'path';
    if (node.inProlog && (wrongAt.node.passed !== node.passed || !same(stackPointer(before), stackPointer(after)))) return 'prolog';
    const frame = frameRegisterOf(node.region)?.index;
    const framed = frame !== undefined && !same(before.registers[frame]!, after.registers[frame]!);
    if (framed || !same(stackPointer(before), stackPointer(after))) {
      if (isTeardown(step) || (framed && leadsStraightOut(step))) return 'teardown';
      if (framed) return node.inProlog ? 'prolog' : 'frameRegister';
      if (!registers.length || after.slots === before.slots) return 'stackMoved';
    }
    if (registers.length && !registers.some((register) => is.sources.has(register))) return 'unrecorded';
    return after.slots === before.slots ? 'path' : 'overwritten';
  }
}

export function reachable(from: Step, within: (step: Step) => boolean): Step[] {
  const seen = new Set([from]);
  for (const step of seen) for (const next of step.successors) if (within(next)) seen.add(next);
  return [...seen];
}

function isTeardown({ before, after }: Step): boolean {
  const from = depthOf(stackPointer(before)) ?? Infinity;
  return (depthOf(stackPointer(after)) ?? Infinity) < from;
}

/** The frame register is reloaded just before an exit. */
function leadsStraightOut(from: Step): boolean {
  let step: Step | undefined = from;
  for (let count = 0; step && count < 8; count++, step = step.successors[0]) {
    if (step.exit) return true;
    if (step.callee || step.successors.length > 1) return false;
  }
  return false;
}
