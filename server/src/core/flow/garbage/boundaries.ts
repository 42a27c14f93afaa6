// What is garbage when a function starts, and when a call comes back.
import { R11, RAX, RBP, RCX, RDI, RDX, RSI, RSP } from '../../isa/registers';
import type { Operand, System, Target } from '../../program/program';
import { placesOf, type Prototype } from '../../program/prototypes';
import { CONVENTIONS, FIRST_VECTOR, isProbe, isProfilerHook, trackedIndex } from '../convention';
import type { Flow } from '../flow';
import { ARITHMETIC_FLAGS, type Garbage, NO_GARBAGE, Part, withFlags, withParts } from './garbage';

const bits = (...indexes: number[]): number => indexes.reduce((mask, index) => mask | (1 << index), 0);
const vectors = (count: number): number => (2 ** count - 1) << FIRST_VECTOR;
const WINDOWS_INTEGERS = bits(RCX, RDX, 8, 9);
export const SYSTEM_V_ONLY = bits(RDI, RSI);

/** The registers that may hold arguments. Windows has six vector registers for `__vectorcall`. */
export const argumentRegisters = (target: Target): number =>
  target === 'windows' ? WINDOWS_INTEGERS | vectors(6) : WINDOWS_INTEGERS | SYSTEM_V_ONLY | vectors(8);

export const AFTER_SYSCALL = bits(RCX, R11);

/** What a call of a function in another file leaves as garbage. */
export function spoiledBy(prototype: Prototype | undefined, target: Target): number {
  const kind = prototype ? prototype.result?.kind : 'other';
  const anyResult =
    target === 'linux' || target === 'macos'
      ? bits(RAX, RDX) | vectors(2)
      : bits(RAX) | (target === 'none' ? bits(RDX) : 0) | vectors(4);
  const results = kind === 'other' ? anyResult : kind === 'float' ? vectors(1) : kind ? bits(RAX) : 0;
  return CONVENTIONS[target].volatile & ~results;
}

/** Windows has handles with fixed values from 0x80000000 up, and code tells them by their low half. */
const isHandle = (operand: Operand | undefined): boolean =>
  operand?.kind === 'immediate' && operand.value.constant >>> 16 === 0x8000;

/** The argument registers that a function first compares as 32 bits. After a wide comparison, it may know that one is small, and one that it tests against null is a pointer. */
function comparedNarrow({ steps }: Flow): number {
  let [narrow, wide, pointers] = [0, 0, 0];
  for (let position = 0; position < steps.length; position++) {
    const { node, before } = steps[position]!;
    const { mnemonic, operands, effects } = node.operation;
    // A test against a mask looks at the low bits of a pointer as well as at those of a number.
    if (effects.meaning !== 'inert' || !(mnemonic === 'cmp' || (mnemonic === 'test' && operands[0] === operands[1])))
      continue;
    for (const operand of operands) {
      if (operand.kind !== 'register' || operand.class !== 'gpr') continue;
      const value = before.registers[operand.index]!;
      if (value.kind !== 'entry' || value.offset) continue;
      if (isHandle(operands[1]) || (operand.size === 8 && mnemonic === 'test')) pointers |= 1 << value.register;
      else if (operand.size === 8) wide |= 1 << value.register;
      else if (operand.size === 4) narrow |= (1 << value.register) & ~wide;
    }
  }
  return narrow & ~pointers;
}

function declared(prototype: Prototype, system: System): { passed: number; narrow: number } {
  const places = placesOf(prototype, system);
  const isWhole =
    places.length === prototype.parameters.length &&
    !prototype.isVariadic &&
    prototype.parameters.every(({ type }) => type.kind !== 'other') &&
    prototype.result?.kind !== 'other';
  let [passed, narrow] = [isWhole ? 0 : argumentRegisters(system), 0];
  for (const [position, place] of places.entries()) {
    const { type } = prototype.parameters[position]!;
    const bit = typeof place === 'number' ? 0 : 1 << trackedIndex(place)!;
    passed |= bit;
    if (type.kind === 'integer' && type.size <= 4) narrow |= bit;
  }
  return { passed, narrow };
}

/** A helper with a convention of its own may be handed anything. rbp is left out, since code may follow the chain of frames. */
export function garbageOnEntry(flow: Flow, prototype: Prototype | undefined, target: Target): Garbage {
  const { isPrivate, isFragment, isInternal, isOutermost, isGlobal, name } = flow.entry;
  if (isPrivate || isFragment || isInternal || isProbe(name) || isProfilerHook(name)) return NO_GARBAGE;
  const all = ~bits(RSP, RBP);
  if (isOutermost) return withFlags(withParts(NO_GARBAGE, all, Part.all), ARITHMETIC_FLAGS);
  // Only the code that takes its address knows how it is entered.
  if (!isGlobal) return NO_GARBAGE;
  const { passed, narrow } =
    prototype && target !== 'none'
      ? declared(prototype, target)
      : { passed: argumentRegisters(target), narrow: comparedNarrow(flow) };
  const unset = withParts(NO_GARBAGE, all & ~passed, Part.all);
  return withFlags(withParts(unset, narrow & passed, Part.upper), ARITHMETIC_FLAGS);
}
