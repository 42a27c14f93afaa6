// Goes back from garbage to where the value was lost.
import { RAX } from '../../isa/registers';
import { registersRead, registersWritten } from '../accesses';
import { members } from '../convention';
import { type Step, stepsBefore } from '../flow';
import type { Definedness, Load } from './definedness';
import { Part, partsOf } from './garbage';

/** `register` is the one that held the garbage first. It is absent for the flags and for a slot. */
export type Loss = { readonly register: number | undefined } & (
  | { readonly cause: 'entry' | 'narrowArgument'; readonly step?: Step }
  | { readonly cause: 'call' | 'narrowResult' | 'syscall' | Exclude<Load, 'narrowArgument'>; readonly step: Step }
);

export interface Trail {
  readonly loss: Loss;
  /** The instructions that have carried the garbage on, the first of them last. */
  readonly carriers: readonly Step[];
}

function lastChange(from: Step, place: number | 'flags', passed: ReadonlySet<Step>): Step | undefined {
  const changes = (step: Step): boolean => {
    const { effects } = step.node.operation;
    if (place === 'flags') return !!step.callee || effects.writesFlags !== 0;
    return !!(registersWritten(step) & (1 << place));
  };
  for (const step of stepsBefore(from, changes)) if (changes(step) && !passed.has(step)) return step;
  return undefined;
}

/** The garbage is there on every path, so any one path tells of it. */
export function trailOf(definedness: Definedness, from: Step, place: number | 'flags' | 'memory'): Trail {
  const carriers: Step[] = [];
  const passed = new Set<Step>();
  for (let [step, held] = [from, place]; ;) {
    if (held === 'memory')
      return { loss: { cause: definedness.loads.get(step)!, step, register: undefined }, carriers };
    const register = held === 'flags' ? undefined : held;
    const changer = lastChange(step, held, passed);
    if (!changer) {
      const isHalf = register !== undefined && partsOf(definedness.start, register) === Part.upper;
      return { loss: { cause: isHalf ? 'narrowArgument' : 'entry', register }, carriers };
    }
    passed.add(changer);
    const { operation } = changer.node;
    if (register === RAX && definedness.hasNarrowResult(changer))
      return { loss: { cause: 'narrowResult', step: changer, register }, carriers };
    if (changer.callee || operation.effects.meaning === 'system')
      return { loss: { cause: changer.callee ? 'call' : 'syscall', step: changer, register }, carriers };
    const sources = registersRead(operation) & definedness.before(changer).any;
    const isPartial = operation.operands[0]?.kind === 'register' && operation.operands[0].size < 4;
    // A write to al leaves the garbage above it where it was.
    const isKept =
      register !== undefined &&
      (isPartial || !!(sources & (1 << register))) &&
      operation.effects.meaning !== 'exchange';
    const source = definedness.loads.has(changer)
      ? 'memory'
      : isKept
        ? held
        : (members(sources & ~(register === undefined ? 0 : 1 << register))[0] ?? held);
    if (source !== held) carriers.push(changer);
    [step, held] = [changer, source];
  }
}

/** Only the upper half of the value is garbage. */
export const isNarrow = ({ cause }: Loss): boolean => cause === 'narrowArgument' || cause === 'narrowResult';
