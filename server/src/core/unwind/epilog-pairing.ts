import { operationsOf } from '../flow/code';
import type { StackAccess } from '../flow/accesses';
import { trackedIndex } from '../flow/convention';
import type { Flow, Step } from '../flow/flow';
import { stackPointer } from '../flow/state';
import { depthOf, isEntryValue, same } from '../flow/values';
import { gpr, RBP, RSP } from '../isa/registers';
import type { EpilogDirective, FrameOperation, UnwindOperation } from '../program/program';
import { epilogAt, positionOf } from './epilogs';
import { generalRegisters } from './prolog';

/** A version 3 epilog directive that differs from its instruction. Either of them may be absent. */
export interface EpilogFault {
  readonly step: Step;
  readonly directive: EpilogDirective | undefined;
  /** What the instruction undoes. */
  readonly operation: FrameOperation | undefined;
  /** All that it undoes, of which that is one. */
  readonly operations: readonly FrameOperation[];
}

/** `frame` is how the prolog set its frame register, if it did. */
export function operationsUndone(
  step: Step,
  access: StackAccess | undefined,
  nonvolatile: number,
  frame: UnwindOperation | undefined,
): FrameOperation[] {
  const { node, before, after } = step;
  const { mnemonic, operands, effects } = node.operation;
  const [first, source] = operands;
  const frameDepth =
    frame && 'offset' in frame ? (depthOf(before.registers[frame.register.index]!) ?? NaN) + frame.offset : undefined;
  const depth = depthOf(stackPointer(after)) ?? NaN;
  const freeing = (size: number): FrameOperation[] => (size ? [{ kind: 'allocate', size }] : []);
  if (effects.stackChange > 0)
    return generalRegisters(node).length
      ? generalRegisters(node).map((register) => ({ kind: 'push', register }))
      : freeing(effects.stackChange);
  if (mnemonic === 'leave' && frame)
    return [frame as FrameOperation, ...freeing(frameDepth! - depth - 8), { kind: 'push', register: gpr(RBP) }];
  const usesFrame =
    frame &&
    'register' in frame &&
    (source === frame.register || (source?.kind === 'memory' && source.base === frame.register));
  if (first === gpr(RSP) && usesFrame) return [frame, ...freeing(frameDepth! - depth)];
  if (!same(stackPointer(before), stackPointer(after))) return freeing((depthOf(stackPointer(before)) ?? NaN) - depth);
  const index = first?.kind === 'register' ? trackedIndex(first) : undefined;
  if (
    first?.kind !== 'register' ||
    index === undefined ||
    !access?.reads ||
    !(nonvolatile & (1 << index)) ||
    !isEntryValue(after.registers[index]!, index)
  )
    return [];
  return [
    {
      kind: first.class === 'gpr' ? 'save' : 'saveVector',
      register: first,
      offset: access.address.offset + (frameDepth ?? depth),
    },
  ];
}

/** Holds each directive of a version 3 epilog against its instruction, and gives the first difference in each. */
export function pairEpilogs({ steps, accesses, regions }: Flow, nonvolatile: number): EpilogFault[] {
  if (!regions.some(({ procedure }) => procedure.version === 3)) return [];
  const faults = new Map<unknown, EpilogFault>();
  for (const step of steps) {
    const epilog = epilogAt(step.node);
    if (!epilog || faults.has(epilog)) continue;
    const position = positionOf(step.node);
    const done =
      position < epilog.last
        ? operationsUndone(
            step,
            accesses.find((access) => access.step === step),
            nonvolatile,
            operationsOf(step.node.region).find(({ kind }) => kind === 'setFrame'),
          )
        : [];
    // A directive lies just past its instruction, so one at the very start has none.
    const said = epilog.undone.filter(
      (each) => each.position === position + 1 || (each.position === position && position === epilog.first),
    );
    const agrees = (index: number): boolean => {
      const [claim, fact] = [said[index]?.operation, done[index]];
      const isScratch = fact?.kind === 'push' && !(nonvolatile & (1 << (trackedIndex(fact.register) ?? RSP)));
      return (
        JSON.stringify(claim) === JSON.stringify(fact) || (isScratch && claim?.kind === 'allocate' && claim.size === 8)
      );
    };
    const index = Array.from({ length: Math.max(said.length, done.length) }).findIndex((_, each) => !agrees(each));
    if (index >= 0)
      faults.set(epilog, { step, directive: said[index]?.directive, operation: done[index], operations: done });
  }
  return [...faults.values()];
}
