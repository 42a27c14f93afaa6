// Each place where a function depends on garbage, with where the value was lost.
import { FIRST_VECTOR, members } from '../../flow/convention';
import type { Step } from '../../flow/flow';
import { argumentRegisters, SYSTEM_V_ONLY } from '../../flow/garbage/boundaries';
import type { Definedness, Use } from '../../flow/garbage/definedness';
import { Part } from '../../flow/garbage/garbage';
import { type Trail, trailOf } from '../../flow/garbage/losses';
import { RAX } from '../../isa/registers';
import { memo } from '../../source/memo';
import type { FunctionFacts } from '../rule';

export interface Dependent extends Trail, Omit<Use, 'how'> {
  /** A copy of it is `returned` or `passed` to a function, or a helper `needs` it. */
  readonly how: Use['how'] | 'returned' | 'passed' | 'needed';
}

const RESULTS = (1 << RAX) | (1 << FIRST_VECTOR);
const NONE: readonly Dependent[] = [];

/** Garbage that an instruction has put where a caller or a callee will look for a value. */
function handedOn(definedness: Definedness, { flow, unit }: FunctionFacts): Omit<Dependent, keyof Trail>[] {
  const found: Omit<Dependent, keyof Trail>[] = [];
  const add = (step: Step, registers: number, how: Dependent['how']): void => {
    for (const place of registers ? members(registers) : []) found.push({ step, place, parts: Part.all, how });
  };
  for (const step of flow.calls.concat(flow.exits)) {
    const { copied, low } = definedness.before(step);
    const { callee } = step;
    if (callee?.definition)
      add(step, definedness.isConventional(step) ? 0 : low & (callee.definition.effects.garbage?.needs ?? 0), 'needed');
    else if (!copied) continue;
    else if (!callee) add(step, definedness.prototype || flow.entry.isPrivate ? 0 : copied & RESULTS, 'returned');
    else if (definedness.isConventional(step) && !unit.prototypeAt(step))
      add(step, copied & argumentRegisters(unit.program.target), 'passed');
  }
  return found;
}

/** Code saves and reports the caller's registers, and a variadic function tests al. */
function isMeant({ loss, how, step, parts, place }: Dependent, { unit }: FunctionFacts): boolean {
  const isWindows = unit.program.target === 'windows';
  const isCopy = how === 'stores' || how === 'returned' || how === 'passed';
  if (loss.cause === 'returnAddress')
    return isCopy && loss.step.node.operation.effects.memorySize === 8 && how !== 'returned';
  // A bit field is set by masking whatever its slot held.
  if (loss.cause === 'unwritten' && /^(?:and|or|andn|bt[sr])$/.test(step.node.operation.mnemonic)) return true;
  // A compiler hands on an empty structure as a byte that nothing wrote.
  if (loss.cause === 'unwritten')
    return how === 'stores' || (isCopy && loss.step.node.operation.effects.memorySize === 1);
  if (loss.cause !== 'entry') return how === 'stores' && (place as number) >= FIRST_VECTOR;
  if (isCopy) return how === 'stores' || !(isWindows && SYSTEM_V_ONLY & (1 << loss.register!));
  return !isWindows && loss.register === RAX && parts === Part.low && step.node.operation.mnemonic === 'test';
}

export const dependencesIn = memo((facts: FunctionFacts): readonly Dependent[] => {
  const { definedness } = facts;
  const uses = definedness ? [...definedness.uses(), ...handedOn(definedness, facts)] : NONE;
  return uses.length
    ? uses
        .map((use) => ({ ...use, ...trailOf(definedness!, use.step, use.place) }))
        .filter((each) => !isMeant(each, facts))
    : NONE;
});
