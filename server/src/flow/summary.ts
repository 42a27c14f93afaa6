import { RSP } from '../isa/registers';
import { type Convention, HOME_SPACE, TRACKED } from './convention';
import type { Callee, Flow } from './flow';
import { stackPointer } from './state';
import { ENTRY_BASE, isEntryValue } from './values';

/** What a call of a function does, from its flow. `owed` are the registers that it answers for itself. */
export function summarise(
  { entry, calls, exits, accesses, stuck }: Flow,
  owed: number,
  { hasHomeSpace }: Convention,
): Callee {
  let changes = 0;
  let returns = stuck !== undefined;
  let usesHomeSpace = false;
  let needsAlignment = false;
  let doubt = stuck && `it calls \`${entry.name}\`, which has a convention of its own and is unchecked`;
  const stores: { offset: number; size: number }[] = [];
  for (const { step, address, size, writes } of accesses) {
    if (address.base.followsEntry && step.node.operation.effects.alignment > 1) needsAlignment = true;
    if (!writes || address.base !== ENTRY_BASE || address.offset + size <= 8) continue;
    // A private helper that stores vectors above its return address works in its caller's frame, by agreement.
    if (entry.isPrivate && (size > 8 || entry.node.labels.every(({ symbol }) => symbol.local)))
      stores.push({ offset: address.offset - 8, size });
    else usesHomeSpace ||= address.offset < 8 + HOME_SPACE;
  }
  for (const { callee, exit, after } of [...calls, ...exits]) {
    if (callee?.needsAlignment && stackPointer(after).base.followsEntry) needsAlignment = true;
    doubt ??= callee?.doubt;
    if (!exit) continue;
    usesHomeSpace ||= callee?.usesHomeSpace ?? false;
    stores.push(...(callee?.stores ?? []));
    if (callee && !callee.returns) continue;
    returns = true;
    changes |= callee?.changes ?? 0;
    for (let index = 0; index < TRACKED; index++)
      if (index !== RSP && !isEntryValue(after.registers[index]!, index)) changes |= 1 << index;
  }
  // A register that it owes and loses is its own fault, and is reported there.
  return {
    changes: changes & ~owed,
    returns,
    usesHomeSpace: usesHomeSpace && hasHomeSpace,
    needsAlignment,
    entry,
    stores,
    doubt: entry.isPrivate ? doubt : undefined,
  };
}

/** What a call does when it may reach any of these. */
export function anyOf(callees: readonly Callee[]): Callee {
  return callees.reduce((a, b) => ({
    changes: a.changes | b.changes,
    returns: a.returns || b.returns,
    usesHomeSpace: a.usesHomeSpace || b.usesHomeSpace,
    needsAlignment: false,
    stores: [...(a.stores ?? []), ...(b.stores ?? [])],
    doubt: a.doubt ?? b.doubt,
  }));
}
