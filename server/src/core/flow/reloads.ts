// Where a function takes a saved register back. That makes a slot a save, with or without unwind data.
import { RBP } from '../isa/registers';
import { writesRegister } from './accesses';
import { type Flow, type Step, stepsBefore } from './flow';
import { savesIn, type Slot, type State } from './state';
import { isEntryValue, same, stack, type Value } from './values';
import { members } from './convention';

export interface Reload {
  readonly step: Step;
  readonly address: Value;
}

/** Each step that loads a register from the stack, in the order of the text. */
export function reloadsOf({ steps, accesses }: Flow, register: number): Reload[] {
  const loads = accesses.filter(({ step, reads }) => reads && writesRegister(step, register));
  if (register !== RBP) return loads;
  const leaves = steps
    .filter(({ node }) => node.operation.effects.meaning === 'leave')
    .map((step) => ({ step, address: step.before.registers[RBP]! }));
  return [...loads, ...leaves].sort((a, b) => a.step.index - b.step.index);
}

/** The registers of `mask` whose saves `before` holds and `after` does not, and which are reloaded from there after `step`. */
export function savesDestroyed(flow: Flow, step: Step, before: State, after: State, mask: number): number[] {
  if (before.slots === after.slots) return [];
  const isKept = (save: Slot): boolean =>
    after.slots.some(
      (slot) => same(stack(slot.base, slot.offset), stack(save.base, save.offset)) && same(slot.value, save.value),
    );
  const isReloaded = ({ register, base, offset }: Slot & { readonly register: number }): boolean =>
    reloadsOf(flow, register).some(
      (reload) => same(reload.address, stack(base, offset)) && [...stepsBefore(reload.step)].includes(step),
    );
  return savesIn(before, mask)
    .filter((save) => !isKept(save) && isReloaded(save))
    .map(({ register }) => register);
}

/** The registers of `mask` that some exit leaves without their values from entry. */
export function lostAtExits({ exits }: Flow, mask: number): number {
  let lost = 0;
  for (let position = 0; position < exits.length; position++) {
    const { registers } = exits[position]!.after;
    for (let rest = mask; rest; rest &= rest - 1) {
      const index = 31 - Math.clz32(rest & -rest);
      if (!isEntryValue(registers[index]!, index)) lost |= 1 << index;
    }
  }
  return lost;
}

/** A register is restored, and changed again before any call, and an exit leaves it so. */
export function restoreUndone(flow: Flow, register: number): { restore: Step; change: Step } | undefined {
  const holds = ({ registers }: State): boolean => isEntryValue(registers[register]!, register);
  for (const { step: restore } of reloadsOf(flow, register)) {
    if (!holds(restore.after)) continue;
    let change = restore.following;
    while (change && !change.callee && holds(change.before) && holds(change.after)) change = change.following;
    if (!change || !holds(change.before) || holds(change.after)) continue;
    const later = new Set([change]);
    for (const step of later) if (!holds(step.after)) for (const next of step.successors) later.add(next);
    if ([...later].some(({ exit, after }) => exit && !holds(after))) return { restore, change };
  }
  return undefined;
}

/** The registers of `mask` whose restoring is undone. */
export const changedAfterRestore = (flow: Flow, mask: number): number =>
  members(lostAtExits(flow, mask)).reduce(
    (all, register) => (restoreUndone(flow, register) ? all | (1 << register) : all),
    0,
  );
