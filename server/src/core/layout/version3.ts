import { Access } from '../isa/instruction';
import type { Directive, EpilogDirective, Instruction, Item, Program, RecordFault, Section } from '../program/program';
import { lineName } from '../source/origin';

type Described = Directive | EpilogDirective;

const isDescribed = (item: Item): item is Described =>
  (item.kind === 'directive' || item.kind === 'epilog') &&
  item.procedure?.version === 3 &&
  /^(?:push|allocate|setFrame|save|saveVector)$/.test(item.operation.kind);

/** Whether an instruction is of the kind that a directive describes, whatever its numbers. */
function isOfKind({ kind: side, operation }: Described, item: Item | undefined): item is Instruction {
  if (item?.kind !== 'instruction') return false;
  const { operands, effects } = item.operation;
  const movesRsp =
    operands[0]?.kind === 'register' && operands[0].name === 'rsp' && !!(effects.access[0]! & Access.write);
  const isStackOperation = side === 'directive' ? effects.stackChange < 0 : effects.stackChange > 0;
  if (operation.kind === 'allocate') return movesRsp || (isStackOperation && operation.size === 8);
  if (!('register' in operation)) return false;
  const names = operands.includes(operation.register);
  if (operation.kind === 'push') return isStackOperation && names;
  if (operation.kind !== 'setFrame') return names && operands.some(({ kind }) => kind === 'memory');
  return side === 'directive' ? operands[0] === operation.register : movesRsp;
}

const isStatement = ({ kind }: Item): boolean => kind !== 'label' && kind !== 'align';

/** Moves each directive below its instruction, which is where it takes effect. */
function reorder(section: Section, faults: RecordFault[]): Section {
  const items: Item[] = [];
  let waiting: Described[] = [];
  let previous: Item | undefined;
  let isTold = false;
  const release = (next: Item | undefined): void => {
    const late = waiting.find((directive) => !isOfKind(directive, next) && isOfKind(directive, previous));
    const isSettled = previous?.kind === 'instruction' && isDescribed(items.findLast(isStatement)!);
    if (late && !isTold && !isSettled) {
      const message = `this follows its instruction on ${lineName(previous!.origin)}, as in unwind version 1. This file is version 3, where each directive comes before its instruction. Move it up.`;
      faults.push({
        rule: 'misplaced-directive',
        message,
        origin: late.origin,
        procedure: late.procedure,
        related: [{ origin: previous!.origin, message: 'This is its instruction.' }],
      });
      isTold = true;
    }
    if (next?.kind === 'instruction') items.push(next);
    items.push(...waiting);
    if (next && next.kind !== 'instruction') items.push(next);
    waiting = [];
  };
  for (const item of section.items) {
    if (isDescribed(item)) waiting.push(item);
    else if (!isStatement(item)) items.push(item);
    else {
      release(item);
      previous = item;
      isTold &&= item.kind === 'instruction';
    }
  }
  release(undefined);
  return { ...section, items };
}

export function applyVersion3(program: Program): Program {
  if (!program.procedures.some(({ version }) => version === 3)) return program;
  const recordFaults = [...program.recordFaults];
  return { ...program, sections: program.sections.map((section) => reorder(section, recordFaults)), recordFaults };
}
