import { isHighByte, type Register } from '../../isa/registers';
import { trackedIndex } from '../convention';

/** The parts of a general register: its two low bytes, the rest of its low half, and its upper half. A vector register has only the first. */
export const Part = { low: 1, second: 2, word: 4, upper: 8, all: 15 } as const;

/** What is garbage on every path to a place. The masks have a bit for each tracked register. */
export interface Garbage {
  readonly low: number;
  readonly second: number;
  readonly word: number;
  readonly upper: number;
  /** The registers with garbage in any part. */
  readonly any: number;
  /** Those into which an instruction has copied it, and that nothing has read since. */
  readonly copied: number;
  /**
   * Those on whose garbage an instruction has depended. They count as set, so that one fault gives one finding,
   * but not at a join: a sum that was never cleared is still garbage when its loop comes round.
   */
  readonly spent: number;
  /** iced-x86's bits. */
  readonly flags: number;
}

export const ARITHMETIC_FLAGS = 0x3f;

function garbage(
  low: number,
  second: number,
  word: number,
  upper: number,
  copied: number,
  spent: number,
  flags: number,
): Garbage {
  return { low, second, word, upper, any: low | second | word | upper, copied: copied & low, spent, flags };
}

export const NO_GARBAGE = garbage(0, 0, 0, 0, 0, 0, 0);

export function partsOf({ low, second, word, upper }: Garbage, index: number): number {
  return (
    ((low >>> index) & 1) |
    (((second >>> index) & 1) << 1) |
    (((word >>> index) & 1) << 2) |
    (((upper >>> index) & 1) << 3)
  );
}

/** The parts that a value of this many bytes lies in. */
export const partsIn = (size: number): number => (size >= 8 ? Part.all : size === 4 ? 7 : size === 2 ? 3 : Part.low);

/** The garbage in a register as it is named, moved down so that ah's is the low part. */
export function garbageIn(state: Garbage, register: Register | undefined): number {
  const index = register && trackedIndex(register);
  if (index === undefined) return 0;
  const parts = partsOf(state, index);
  return isHighByte(register!) ? (parts >> 1) & 1 : parts & partsIn(register!.size);
}

/** Gives each of `registers` garbage in just these parts. */
export function withParts(state: Garbage, registers: number, parts: number, isCopy = false): Garbage {
  if (!parts && !((state.any | state.spent) & registers)) return state;
  const kept = ~registers;
  return garbage(
    (state.low & kept) | (parts & Part.low ? registers : 0),
    (state.second & kept) | (parts & Part.second ? registers : 0),
    (state.word & kept) | (parts & Part.word ? registers : 0),
    (state.upper & kept) | (parts & Part.upper ? registers : 0),
    (state.copied & kept) | (isCopy ? registers : 0),
    state.spent & kept,
    state.flags,
  );
}

/** Writes a register as it is named. A write of 32 bits clears the upper half, and a narrower one keeps the rest. */
export function withWritten(state: Garbage, register: Register, parts: number, isCopy = false): Garbage {
  const index = trackedIndex(register);
  if (index === undefined) return state;
  const covered = isHighByte(register) ? Part.second : partsIn(register.size);
  const kept = register.size < 4 ? partsOf(state, index) & ~covered : 0;
  return withParts(state, 1 << index, kept | ((covered === Part.second ? parts << 1 : parts) & covered), isCopy);
}

export function withFlags(state: Garbage, flags: number): Garbage {
  const { low, second, word, upper, copied, spent } = state;
  return flags === state.flags ? state : garbage(low, second, word, upper, copied, spent, flags);
}

export function withoutCopies(state: Garbage, registers: number): Garbage {
  const { low, second, word, upper, copied, spent, flags } = state;
  return copied & registers ? garbage(low, second, word, upper, copied & ~registers, spent, flags) : state;
}

export function withSpent(state: Garbage, registers: number): Garbage {
  if (!registers) return state;
  const { low, second, word, upper, copied, spent, flags } = withParts(state, registers, 0);
  return garbage(low, second, word, upper, copied, spent | registers, flags);
}

export const sameGarbage = (a: Garbage, b: Garbage): boolean =>
  a === b ||
  (a.low === b.low &&
    a.second === b.second &&
    a.word === b.word &&
    a.upper === b.upper &&
    a.copied === b.copied &&
    a.spent === b.spent &&
    a.flags === b.flags);

export function joinGarbage(a: Garbage, b: Garbage): Garbage {
  if (sameGarbage(a, b)) return a;
  const spent = a.spent & b.spent;
  const both = (ofA: number, ofB: number): number => (ofA | a.spent) & (ofB | b.spent) & ~spent;
  return garbage(
    both(a.low, b.low),
    both(a.second, b.second),
    both(a.word, b.word),
    both(a.upper, b.upper),
    a.copied & b.copied,
    spent,
    a.flags & b.flags,
  );
}
