// What C declares of a function, and where a calling convention puts its arguments.
import { findRegister, type Register } from '../isa/registers';
import type { Origin } from '../source/origin';
import type { System } from './program';

/** `text` is a pointer that the callee reads up to a zero byte, and `format` one that `printf` or `scanf` reads. */
export type CType =
  | { readonly kind: 'integer' | 'float'; readonly size: number }
  | { readonly kind: 'pointer' | 'text' | 'format'; readonly size: 8 }
  /** A structure, a vector, or a type that is not known. */
  | { readonly kind: 'other' };

export interface Parameter {
  /** Empty where the declaration gives none. */
  readonly name: string;
  readonly type: CType;
}

export interface Prototype {
  readonly name: string;
  readonly parameters: readonly Parameter[];
  readonly isVariadic: boolean;
  /** Undefined for `void`. */
  readonly result: CType | undefined;
  /** MASM declares no result, so its `result` is `other`, and takes no hidden argument. */
  readonly isResultUnknown?: boolean;
  /** Where the workspace declares it. Absent for a well-known function. */
  readonly origin?: Origin;
}

/** Finds a function by its name in the assembly. Sizes such as that of `long` are those of the system. */
export type Prototypes = (name: string, system: System, isDefinedHere?: boolean) => Prototype | undefined;

/** A register, or so many bytes above rsp as it is on entry. */
export type Place = Register | number;

const registers = (names: string): Register[] => names.split(' ').map((name) => findRegister(name)!);
const WINDOWS_INTEGERS = registers('rcx rdx r8 r9');
const SYSTEM_V_INTEGERS = registers('rdi rsi rdx rcx r8 r9');
const FLOATS = registers('xmm0 xmm1 xmm2 xmm3 xmm4 xmm5 xmm6 xmm7');
export const SYSCALL_REGISTERS = registers('rdi rsi rdx r10 r8 r9');

/** The place of each argument, as far as the first whose type leaves the places open. */
export function placesOf(
  { parameters, result, isResultUnknown }: Pick<Prototype, 'parameters' | 'result' | 'isResultUnknown'>,
  system: System,
): Place[] {
  const places: Place[] = [];
  // A structure may come back through a hidden first argument.
  if (result?.kind === 'other' && !isResultUnknown) return places;
  let [integers, floats, offset] = [0, 0, 0];
  for (const [position, { type }] of parameters.entries()) {
    if (system === 'windows')
      places.push(position > 3 ? 8 + 8 * position : (type.kind === 'float' ? FLOATS : WINDOWS_INTEGERS)[position]!);
    else if (type.kind === 'other') break;
    else places.push((type.kind === 'float' ? FLOATS[floats++] : SYSTEM_V_INTEGERS[integers++]) ?? (offset += 8));
  }
  return places;
}
