import { RSP } from '../isa/registers';
import type { Memory } from '../program/program';
import type { Node } from './code';
import { HOME_SPACE, TRACKED } from './convention';
import {
  type Base,
  ENTRY_BASE,
  joinedStack,
  joinValue,
  RETURN_ADDRESS,
  same,
  sameBase,
  stack,
  type StackAddress,
  UNKNOWN,
  type Value,
} from './values';

export interface Slot {
  readonly base: Base;
  readonly offset: number;
  readonly size: number;
  readonly value: Value;
}

/** The home space of the latest call. Its slots keep their values, so that one fault does not cause others. */
export interface Home {
  readonly at: StackAddress;
  readonly call: Node;
  /** A bit for each byte that has not been written since the call. */
  readonly stale: number;
}

/** The bits of `State.direction`: on some path the direction flag is set, or is set in the flags that were last pushed. */
export const Direction = { set: 1, pushed: 2 } as const;

/** What is known at one point. States share whatever did not change. */
export interface State {
  readonly registers: readonly Value[];
  readonly slots: readonly Slot[];
  readonly home: Home | undefined;
  readonly direction: number;
}

export const ENTRY_STATE: State = {
  registers: Array.from({ length: TRACKED }, (_, register): Value =>
    register === RSP ? stack(ENTRY_BASE, 0) : { kind: 'entry', register, offset: 0 },
  ),
  slots: [{ base: ENTRY_BASE, offset: 0, size: 8, value: RETURN_ADDRESS }],
  home: undefined,
  direction: 0,
};

/** The walk stops wherever rsp is anything else, so every state that it keeps has a stack address there. */
export function stackPointer(state: State): StackAddress {
  return state.registers[RSP] as StackAddress;
}

/** Whether a register of a memory operand points into the stack. */
export function usesStackAddress({ registers }: State, { base, index }: Memory): boolean {
  return (
    (base?.class === 'gpr' && registers[base.index]!.kind === 'stack') ||
    (index?.class === 'gpr' && registers[index.index]!.kind === 'stack')
  );
}

export function withRegister(state: State, index: number, value: Value): State {
  if (same(state.registers[index]!, value)) return state;
  const registers = state.registers.slice();
  registers[index] = value;
  return { registers, slots: state.slots, home: state.home, direction: state.direction };
}

export function forgetRegisters(state: State, mask: number): State {
  let registers: Value[] | undefined;
  for (let rest = mask; rest; rest &= rest - 1) {
    const index = 31 - Math.clz32(rest & -rest);
    if (state.registers[index] !== UNKNOWN) (registers ??= state.registers.slice())[index] = UNKNOWN;
  }
  return registers ? { registers, slots: state.slots, home: state.home, direction: state.direction } : state;
}

export function withHome({ registers, slots, direction }: State, home: Home | undefined): State {
  return { registers, slots, home, direction };
}

export function withDirection(state: State, direction: number): State {
  const { registers, slots, home } = state;
  return direction === state.direction ? state : { registers, slots, home, direction };
}

export function load(state: State, address: Value, size: number): Value {
  return address.kind === 'stack' ? loadAt(state, address, size) : UNKNOWN;
}

function loadAt({ slots }: State, address: Omit<StackAddress, 'kind'>, size: number): Value {
  for (let position = 0; position < slots.length; position++) {
    const slot = slots[position]!;
    if (slot.offset === address.offset && slot.size === size && sameBase(slot.base, address.base)) return slot.value;
  }
  return UNKNOWN;
}

/** Whether `size` bytes at `address` can cover any of `slot`. */
export function overlaps({ base, offset }: StackAddress, size: number, slot: Omit<Slot, 'value'>): boolean {
  if (sameBase(base, slot.base)) return offset < slot.offset + slot.size && slot.offset < offset + size;
  // Realigning may move rsp by nothing, or by almost the whole boundary.
  const highest = base.ceiling + offset;
  const lowest = highest - Math.max(0, base.modulus - 16);
  return (
    base.kind === 'realigned' &&
    !base.hasGrown &&
    slot.base === ENTRY_BASE &&
    lowest < slot.offset + slot.size &&
    slot.offset < highest + size
  );
}

export function dropSlots(state: State, drops: (slot: Slot) => boolean): State {
  if (!state.slots.some(drops)) return state;
  return {
    registers: state.registers,
    slots: state.slots.filter((slot) => !drops(slot)),
    home: state.home,
    direction: state.direction,
  };
}

/** Writes `size` bytes, of which the first `valueSize` hold `value`. */
export function store(state: State, address: StackAddress, size: number, value: Value, valueSize = size): State {
  let { slots, home } = dropSlots(state, (slot) => overlaps(address, size, slot));
  if (value !== UNKNOWN) slots = slots.concat({ base: address.base, offset: address.offset, size: valueSize, value });
  const written = home ? home.stale & bytesOfHome(home.at, address, size) : 0;
  if (home && written) home = { ...home, stale: home.stale & ~written };
  return slots === state.slots && home === state.home
    ? state
    : { registers: state.registers, slots, home, direction: state.direction };
}

/** A bit for each byte of the home space at `at` that an access covers. */
export function bytesOfHome(at: StackAddress, address: StackAddress, size: number): number {
  const from = Math.max(0, address.offset - at.offset);
  const to = Math.min(HOME_SPACE, address.offset + size - at.offset);
  return from < to && sameBase(at.base, address.base) ? (2 ** to - 2 ** from) | 0 : 0;
}

/** What holds on both paths into `node`. It is `a` itself when `b` changes nothing. */
export function join(a: State, b: State, node: Node): State {
  if (a === b) return a;
  let joined = a;
  if (a.registers !== b.registers) {
    for (let index = 0; index < TRACKED; index++) {
      const mine = a.registers[index]!;
      const theirs = b.registers[index]!;
      if (mine === theirs || same(mine, theirs)) continue;
      const value = index === RSP ? joinedStack(node, stackPointer(a), stackPointer(b)) : joinValue(mine, theirs);
      joined = withRegister(joined, index, value);
    }
  }
  const slots = a.slots === b.slots ? a.slots : joinSlots(a.slots, b);
  const home = joinHomes(a.home, b.home);
  const direction = a.direction | b.direction;
  const isSame = slots === a.slots && home === a.home && direction === a.direction;
  return isSame ? joined : { registers: joined.registers, slots, home, direction };
}

function joinSlots(slots: readonly Slot[], other: State): readonly Slot[] {
  let changed = false;
  const kept: Slot[] = [];
  for (let position = 0; position < slots.length; position++) {
    const slot = slots[position]!;
    const value = joinValue(slot.value, loadAt(other, slot, slot.size));
    const unchanged = same(value, slot.value);
    changed ||= !unchanged;
    if (value !== UNKNOWN) kept.push(unchanged ? slot : { ...slot, value });
  }
  return changed ? kept : slots;
}

/** A byte is stale if it is on either path. */
function joinHomes(a: Home | undefined, b: Home | undefined): Home | undefined {
  if (!a || !b) return a ?? b;
  return same(a.at, b.at) && b.stale & ~a.stale ? { ...b, stale: a.stale | b.stale } : a;
}

export function sameState(a: State, b: State): boolean {
  if (a === b) return true;
  if (a.slots.length !== b.slots.length || a.direction !== b.direction || a.home?.stale !== b.home?.stale) return false;
  if (a.home && !same(a.home.at, b.home!.at)) return false;
  for (let index = 0; index < TRACKED; index++)
    if (a.registers[index] !== b.registers[index] && !same(a.registers[index]!, b.registers[index]!)) return false;
  return a.slots === b.slots || a.slots.every((slot) => same(slot.value, loadAt(b, slot, slot.size)));
}

export function hasReturnAddress(state: State): boolean {
  return loadAt(state, ENTRY_STATE.slots[0]!, 8) === RETURN_ADDRESS;
}

/** The slots on the stack that hold what one of `registers` held on entry. */
export function savesIn({ slots }: State, registers: number): (Slot & { readonly register: number })[] {
  return slots.flatMap((slot) => {
    const { value, base } = slot;
    const isSave = value.kind === 'entry' && !value.offset && registers & (1 << value.register);
    return isSave && base.kind !== 'pointer' && base.kind !== 'variable' ? { ...slot, register: value.register } : [];
  });
}
