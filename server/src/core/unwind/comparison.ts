import { writesRegister } from '../flow/accesses';
import { members } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { hasReturnAddress, stackPointer } from '../flow/state';
import { depthOf, isEntryValue, same } from '../flow/values';
import { epilogAt } from './epilogs';
import type { Belief, Unwinder } from './unwinder';

export type Cause =
  /** The prolog and its directives differ. */
  | 'prolog'
  /** The function starts in the middle of another's record. */
  | 'innerEntry'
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
  | 'noRecord'
  /** The CFI in force does not describe the frame. */
  | 'cfi';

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
  private readonly beliefs: Belief[];

  /** `exempt` are the registers that the function's callers answer for. */
  constructor(
    flow: Flow,
    unwinder: Unwinder,
    private readonly exempt: number,
  ) {
    this.beliefs = flow.steps.map((step) => unwinder.believe(step, step.before));
    const { first } = flow;
    if (
      this.belief(first).mode === 'recorded' &&
      first.node.region!.nodes[0] !== first.node &&
      !this.belief(first).findsCaller
    ) {
      this.divergences.push({ cause: 'innerEntry', step: first, wrongAt: first, registers: [] });
      return;
    }
    const joins: Step[] = [];
    for (const step of flow.steps) {
      if (!this.isWrong(step)) continue;
      const isFirst = step === first;
      if (isFirst && !step.predecessors.length)
        this.divergences.push({
          cause: this.isCfi(step) ? 'cfi' : 'prolog',
          step,
          wrongAt: step,
          registers:
            this.belief(step).findsCaller && this.isCfi(step) ? members(this.belief(step).wrong & ~exempt) : [],
        });
      if (isFirst ? step.predecessors.length : step.predecessors.length > 1) joins.push(step);
      // A path that would be right here by itself is not to blame for another that meets it.
      for (const previous of step.predecessors)
        this.compare(previous, step, unwinder.believe(step, previous.stateInto(step)));
    }
    if (!this.divergences.length && joins[0]) this.blameLoop(joins[0]);
  }

  belief(step: Step): Belief {
    return this.beliefs[step.index]!;
  }

  isWrong(step: Step): boolean {
    return !this.isRight(this.belief(step));
  }

  isRight({ findsCaller, wrong }: Belief): boolean {
    return findsCaller && (wrong & ~this.exempt) === 0;
  }

  /** The run of steps, from the divergence on, at which the unwinder stays wrong. */
  extent({ wrongAt }: Pick<Divergence, 'wrongAt'>): Step[] {
    return reachable(wrongAt, (step) => this.isWrong(step));
  }

  private isCfi(step: Step): boolean {
    return this.belief(step).mode === 'cfi';
  }

  /** A fault in a loop comes round to its head, so the unwinder is already wrong when the faulty step is reached. */
  private blameLoop(head: Step): void {
    const { findsCaller, wrong, mode, sources } = this.belief(head);
    const registers = findsCaller ? members(wrong & ~this.exempt) : [];
    const frame = head.node.region?.frameRegister;
    const suspects = findsCaller ? registers.filter((register) => !sources.has(register)) : frame ? [frame.index] : [];
    const writer = reachable(head, (step) => this.isWrong(step)).find((step) =>
      suspects.some((register) => writesRegister(step, register)),
    );
    if (mode === 'cfi')
      return void this.divergences.push({ cause: 'cfi', step: writer ?? head, wrongAt: head, registers });
    const cause = mode === 'leaf' ? 'noRecord' : !writer ? 'path' : findsCaller ? 'unrecorded' : 'frameRegister';
    this.divergences.push({ cause, step: writer ?? head, wrongAt: head, registers });
  }

  private compare(step: Step, wrongAt: Step, is: Belief): void {
    const was = this.belief(step);
    if (!was.findsCaller) return;
    const registers = is.findsCaller ? members(is.wrong & ~was.wrong & ~this.exempt) : [];
    if (is.findsCaller && !registers.length) return;
    const cause = this.causeOf(step, wrongAt, is, registers);
    this.divergences.push({ cause, step: cause === 'jumpOut' ? wrongAt : step, wrongAt, registers });
  }

  private causeOf(step: Step, wrongAt: Step, is: Belief, registers: number[]): Cause {
    const { node, before, after } = step;
    if (is.mode === 'cfi') {
      const isUnchanged = wrongAt.node.passed === node.passed && wrongAt.node.region === node.region;
      const isStore =
        isUnchanged && after.slots !== before.slots && !step.callee && same(stackPointer(before), stackPointer(after));
      const isLost = registers.length
        ? registers.every((register) => is.sources.has(register))
        : !hasReturnAddress(after);
      return isStore && isLost ? 'overwritten' : 'cfi';
    }
    if (is.mode === 'leaf') return !is.findsCaller && depthOf(stackPointer(after)) === 0 ? 'overwritten' : 'noRecord';
    if (is.mode === 'epilog' && !isTeardown(step)) return 'jumpOut';
    if (node.region?.procedure.version && (epilogAt(node) || epilogAt(wrongAt.node))) return 'teardown';
    if (wrongAt.node !== node.next || wrongAt.node.region !== node.region) return 'path';
    if (node.inProlog && node.operation.mnemonic === 'and') return 'stackMoved';
    if (node.inProlog && (wrongAt.node.passed !== node.passed || !same(stackPointer(before), stackPointer(after))))
      return 'prolog';
    const frame = node.region?.frameRegister?.index;
    const framed = frame !== undefined && !same(before.registers[frame]!, after.registers[frame]!);
    if (framed || !same(stackPointer(before), stackPointer(after))) {
      if (isTeardown(step) || (framed && isEntryValue(after.registers[frame]!, frame))) return 'teardown';
      if (framed) return node.inProlog ? 'prolog' : 'frameRegister';
      if (!registers.length || after.slots === before.slots) return 'stackMoved';
    }
    if (registers.length && !registers.some((register) => is.sources.has(register))) return 'unrecorded';
    return after.slots === before.slots ? 'path' : 'overwritten';
  }
}

function reachable(from: Step, within: (step: Step) => boolean): Step[] {
  const seen = new Set([from]);
  for (const step of seen) for (const next of step.successors) if (within(next)) seen.add(next);
  return [...seen];
}

export function isTeardown({ before, after }: Step): boolean {
  const from = depthOf(stackPointer(before)) ?? Infinity;
  return (depthOf(stackPointer(after)) ?? Infinity) < from;
}
