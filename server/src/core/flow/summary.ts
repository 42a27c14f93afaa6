import { isMasked, Prefix } from '../isa/instruction';
import { RCX, RDI, RSP } from '../isa/registers';
import { storedTo } from './accesses';
import { alignedUses, wantedOnEntry } from './alignment';
import type { Node } from './code';
import { type Convention, HOME_SPACE, TRACKED } from './convention';
import { addressesIn } from './stops';
import type { Machine } from './execute';
import type { Callee, CalleeStore, Flow, Step, Summary } from './flow';
import { countedStart } from './rounds';
import {
  bytesOfHome,
  Direction,
  dropSlots,
  forgetRegisters,
  load,
  savesIn,
  stackPointer,
  type State,
  store,
  withDirection,
  withHome,
} from './state';
import {
  constant,
  depthOf,
  ENTRY_BASE,
  isEntryValue,
  offsetBy,
  same,
  sameBase,
  slotAddress,
  stack,
  type StackAddress,
  UNKNOWN,
  type Value,
} from './values';

const OWN_HOME = stack(ENTRY_BASE, 8);

/** What a call of a function does, from its flow. `owed` are the registers that it answers for itself. */
export function summarise(flow: Flow, owed: number, { hasHomeSpace }: Convention, machine: Machine): Summary {
  const { entry, calls, exits, accesses, stuck } = flow;
  let changes = 0;
  let returns = stuck !== undefined;
  let homeBytes = 0;
  let needsAlignment = false;
  let uncertainty: Summary['uncertainty'] = stuck && { code: 'unchecked-helper', detail: entry.name };
  const stores: CalleeStore[] = [];
  // Above this lie its arguments, if the caller has passed that many, and otherwise the caller's own frame.
  const ownEnd = 8 + (hasHomeSpace ? HOME_SPACE : 0);
  const savedAt = (address: StackAddress, size: number): number | undefined => {
    const [value, ...others] = exits.map(({ after }) => load(after, address, Math.min(size, 16)));
    return value?.kind === 'entry' && !value.offset && others.every((other) => same(other, value))
      ? value.register
      : undefined;
  };
  for (let position = 0; position < accesses.length; position++) {
    const { step, address, size, writes } = accesses[position]!;
    if (address.base.followsEntry && step.node.operation.effects.alignment > 1) needsAlignment = true;
    if (!writes || address.base !== ENTRY_BASE || address.offset + size <= 8) continue;
    // A private helper that stores vectors above its return address works in its caller's frame, by agreement.
    const isAgreed = entry.isPrivate && (size > 8 || entry.node.labels.every(({ symbol }) => symbol.local));
    if (!isAgreed) homeBytes |= bytesOfHome(OWN_HOME, address, size);
    if (isAgreed || address.offset + size > ownEnd)
      stores.push({ from: RSP, offset: address.offset - 8, size, register: savedAt(address, size) });
  }
  for (let position = 0; position < calls.length + exits.length; position++) {
    const { callee, exit, after } = calls[position] ?? exits[position - calls.length]!;
    if (callee?.needsAlignment && stackPointer(after).base.followsEntry) needsAlignment = true;
    uncertainty ??= callee?.uncertainty;
    const rsp = stackPointer(after);
    for (let index = 0; rsp.base === ENTRY_BASE && index < (callee?.stores?.length ?? 0); index++) {
      const { from, offset, size } = callee!.stores![index]!;
      const at = rsp.offset + offset + (exit ? 8 : 0);
      if (at >= (entry.isPrivate ? 8 : ownEnd) && from === RSP)
        stores.push({
          from: RSP,
          offset: at - 8,
          size,
          register: exit ? undefined : savedAt(stack(ENTRY_BASE, at), size),
        });
    }
    if (!exit) continue;
    homeBytes |= callee?.homeBytes ?? 0;
    if (callee && !callee.returns) continue;
    returns = true;
    changes |= callee?.changes ?? 0;
    // An exit with the stack unbalanced is the function's own fault, and so are the saves that it fails to restore.
    const missed = depthOf(rsp) ? savesIn(after, -1).reduce((mask, { register }) => mask | (1 << register), 0) : 0;
    for (let index = 0; index < TRACKED; index++)
      if (index !== RSP && !isEntryValue(after.registers[index]!, index)) changes |= (1 << index) & ~missed;
  }
  for (const { base, offset, size } of entry.isPrivate ? (exits[0]?.after.slots ?? []) : []) {
    if (base.kind === 'pointer')
      stores.push({ from: base.remainder, offset, size, register: savedAt(stack(base, offset), size) });
  }
  // A register that it owes and loses is its own fault, and is reported there.
  return {
    changes: changes & ~owed,
    returns,
    // What other files can call is free to use the rest of it some day.
    homeBytes: hasHomeSpace && homeBytes ? (entry.isPrivate ? homeBytes : -1) : 0,
    needsAlignment,
    wantedOnEntry: needsAlignment && entry.isPrivate ? wantedOnEntry(alignedUses(flow)) : undefined,
    isInternal: entry.isInternal,
    setsDirection:
      entry.isPrivate &&
      exits.some(({ after, callee }) =>
        callee?.definition?.isPrivate ? callee.setsDirection : after.direction & Direction.set,
      ),
    reach: stuck ? Infinity : reachOf(flow),
    stores: distinct(storesThroughArguments(flow, machine)).concat(distinct(stores)),
    uncertainty: entry.isPrivate ? uncertainty : undefined,
  };
}

function distinct(stores: CalleeStore[]): CalleeStore[] {
  if (stores.length < 2) return stores;
  return [...new Map(stores.map((each) => [`${each.from} ${each.offset} ${each.size}`, each])).values()];
}

function storeThroughArgument({ node: { operation } }: Step, state: State, machine: Machine): CalleeStore | undefined {
  const { effects, prefixes } = operation;
  if (isMasked(operation)) return undefined;
  const memory = storedTo(operation);
  const count = prefixes & Prefix.rep ? state.registers[RCX]! : constant(1);
  const isString = effects.storesAtRdi && count.kind === 'constant' && !(state.direction & Direction.set);
  const address = isString
    ? state.registers[RDI]
    : memory && !machine.onlyTouches(state, operation)
      ? machine.address(state, memory)
      : undefined;
  const size = isString ? count.value * effects.storesAtRdi : effects.memorySize;
  return address?.kind === 'entry' ? { from: address.register, offset: address.offset, size } : undefined;
}

/** What it writes on every path, through the pointers that it is handed. On other paths it may first have tested a size. */
function storesThroughArguments(flow: Flow, machine: Machine): CalleeStore[] {
  const { steps, first, otherStores, stuck } = flow;
  const stores: CalleeStore[] = [];
  if (stuck || steps[0] !== first || !otherStores.length) return stores;
  for (const [step, state] of countedStart(flow, machine)) {
    const store = otherStores.includes(step) ? storeThroughArgument(step, state, machine) : undefined;
    const last = stores.at(-1);
    if (store && last?.from === store.from && last.offset + last.size === store.offset)
      stores[stores.length - 1] = { ...last, size: last.size + store.size };
    else if (store) stores.push(store);
  }
  // No path passes a step by, if none before it jumps further or ends.
  let [index, furthest] = [0, 0];
  for (const step of otherStores) {
    for (; index < step.index; index++) {
      const { successors, exit } = steps[index]!;
      if (exit || !successors.length) return stores;
      for (const next of successors) furthest = Math.max(furthest, next.index);
    }
    const store = furthest <= index ? storeThroughArgument(step, step.before, machine) : undefined;
    if (store) stores.push(store);
  }
  return stores;
}

function reachOf({ calls, exits, accesses, steps }: Flow): number {
  const below = (address: Value): number => 8 + (depthOf(address) ?? Infinity);
  let reach = 8;
  for (let position = 0; position < calls.length + exits.length && reach < Infinity; position++) {
    const { before, callee, exit } = calls[position] ?? exits[position - calls.length]!;
    if (callee) reach = Math.max(reach, below(stackPointer(before)) + callee.reach - (exit ? 8 : 0));
  }
  if (reach === Infinity) return reach;
  for (const { address, writes } of accesses) if (writes) reach = Math.max(reach, below(address));
  return steps.reduce((most, { after }) => Math.max(most, below(stackPointer(after))), reach);
}

/** The state when a call comes back. */
export function afterCall(before: State, callee: Callee, call: Node): State {
  const rsp = stackPointer(before);
  let after = dropSlots(
    forgetRegisters(before, callee.changes & ~(callee.uncertainty ? addressesIn(before) : 0)),
    (slot) => slot.offset < rsp.offset && sameBase(slot.base, rsp.base),
  );
  for (let position = 0; position < (callee.stores?.length ?? 0); position++) {
    const { from, offset, size, register = -1 } = callee.stores![position]!;
    const address = slotAddress(offsetBy(before.registers[from]!, offset));
    if (address) after = store(after, address, size, before.registers[register] ?? UNKNOWN, Math.min(size, 16));
  }
  // A helper with a convention of its own may expect the direction flag, or clear it.
  if (callee.definition?.isPrivate) after = withDirection(after, callee.setsDirection ? Direction.set : 0);
  return callee.homeBytes ? withHome(after, { at: rsp, call, stale: callee.homeBytes }) : after;
}

/** What a call does when it may reach any of these. */
export function anyOf(callees: readonly Callee[]): Callee {
  return callees.reduce((a, b) => ({
    changes: a.changes | b.changes,
    returns: a.returns || b.returns,
    homeBytes: a.homeBytes | b.homeBytes,
    needsAlignment: false,
    reach: Math.max(a.reach, b.reach),
    stores: [...(a.stores ?? []), ...(b.stores ?? [])].map(({ from, offset, size }) => ({ from, offset, size })),
    uncertainty: a.uncertainty ?? b.uncertainty,
  }));
}
