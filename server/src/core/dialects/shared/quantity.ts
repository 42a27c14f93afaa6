import type { Register } from '../../isa/registers';
import type { Name, Sum, Term } from '../../program/program';

export interface ScaledRegister {
  readonly register: Register;
  readonly factor: number;
}

/** The type of a MASM variable or field. */
export interface Shape {
  /** Of one element, in bytes. */
  readonly size: number;
  readonly length: number;
  /** The count of a `DUP` that its initialisers start with, or 1. Absent where it is the same as `length`. */
  readonly firstLength?: number;
  readonly alignment: number;
  /** Present for a structure or a union. */
  readonly fields?: ReadonlyMap<string, { readonly offset: number; readonly shape: Shape }>;
  /** The same in the order of their declaration, with those that have no name. */
  readonly members?: readonly Member[];
  readonly isReal?: boolean;
  /** For a pointer, the type that it points to, which may be declared further down. */
  readonly target?: () => Shape | undefined;
  /** It is a prototype or a distance, so a name of this type labels code. */
  readonly isCode?: boolean;
  /** Present for a record, with its highest field first. */
  readonly bitFields?: readonly BitField[];
}

export interface BitField {
  readonly width: bigint;
  readonly initial: bigint | undefined;
}

export interface Member {
  readonly offset: number;
  readonly shape: Shape;
  /** Its default. Absent for a nested declaration, whose own members have theirs. */
  readonly initial: readonly Run[] | undefined;
}

/** A value of `size` bytes, `count` times. It is a float's text, or undefined for bytes that are zero. */
export interface Run {
  readonly size: number;
  readonly count: number;
  readonly value: Quantity | string | undefined;
}

/** The value of an expression while it is read: a number, addresses and registers, with what an operand adds. */
export interface Quantity {
  /** Undefined when it is not known. */
  readonly constant: bigint | undefined;
  readonly terms: readonly Term[];
  readonly registers: readonly ScaledRegister[];
  /** `brackets` and `variable` read memory; `address` is what OFFSET leaves. */
  readonly use: 'plain' | 'brackets' | 'variable' | 'address';
  /** In bytes, from PTR, a size keyword or a variable's type; 0 when none is given, and NaN when it cannot be told. */
  readonly size: number;
  readonly segment: Register | undefined;
  readonly shape?: Shape | undefined;
  /** It is the name of a type, and its number is that type's size. */
  readonly isType?: boolean;
  /** Its size comes from PTR, and so outranks that of a variable or a field. */
  readonly isCast?: boolean;
}

const NONE: readonly never[] = [];

export function integer(constant: bigint | undefined): Quantity {
  return { constant, terms: NONE, registers: NONE, use: 'plain', size: 0, segment: undefined };
}

export const ZERO = integer(0n);
export const UNKNOWN = integer(undefined);

export function addressOf(symbol: Name): Quantity {
  return { constant: 0n, terms: [{ symbol, factor: 1 }], registers: NONE, use: 'plain', size: 0, segment: undefined };
}

export function registerQuantity(register: Register): Quantity {
  return { constant: 0n, terms: NONE, registers: [{ register, factor: 1 }], use: 'plain', size: 0, segment: undefined };
}

/** The plain number that `quantity` is, if it is one. */
export function numberOf(quantity: Quantity): bigint | undefined {
  return quantity.terms.length || quantity.registers.length ? undefined : quantity.constant;
}

/** The same as a JavaScript number, or NaN. */
export function countOf(quantity: Quantity): number {
  return Number(numberOf(quantity) ?? NaN);
}

/** The lone register that `quantity` is, if it is one. */
export function registerOf({ registers, terms, constant, use }: Quantity): Register | undefined {
  const lone = registers.length === 1 && registers[0]!.factor === 1 && !terms.length && constant === 0n;
  return lone && use === 'plain' ? registers[0]!.register : undefined;
}

export function toSum({ constant, terms }: Quantity): Sum {
  return { constant: constant === undefined ? NaN : Number(BigInt.asIntN(64, constant)), terms };
}

function addTerms(left: readonly Term[], right: readonly Term[]): readonly Term[] {
  if (!left.length || !right.length) return left.length ? left : right;
  if (left.length === 1 && right.length === 1 && left[0]!.symbol !== right[0]!.symbol) return [left[0]!, right[0]!];
  const factors = new Map<Name, number>();
  for (const { symbol, factor } of [...left, ...right]) factors.set(symbol, (factors.get(symbol) ?? 0) + factor);
  return [...factors].filter(([, factor]) => factor !== 0).map(([symbol, factor]) => ({ symbol, factor }));
}

export function add(left: Quantity, right: Quantity): Quantity {
  const known = left.constant !== undefined && right.constant !== undefined;
  return {
    constant: known ? BigInt.asIntN(64, left.constant + right.constant) : undefined,
    terms: addTerms(left.terms, right.terms),
    registers: right.registers.length ? [...left.registers, ...right.registers] : left.registers,
    use:
      left.use === 'plain' || (right.use === 'brackets' && (left.use !== 'address' || right.registers.length > 0))
        ? right.use
        : left.use,
    size: left.size || right.size,
    segment: left.segment ?? right.segment,
    shape: left.shape ?? right.shape,
  };
}

export function scale(quantity: Quantity, by: bigint): Quantity {
  if (numberOf(quantity) !== undefined && quantity.use === 'plain' && !quantity.size && !quantity.segment)
    return integer(BigInt.asIntN(64, quantity.constant! * by));
  const times = Number(by);
  return {
    ...quantity,
    constant: quantity.constant === undefined ? undefined : BigInt.asIntN(64, quantity.constant * by),
    terms: times ? quantity.terms.map(({ symbol, factor }) => ({ symbol, factor: factor * times })) : NONE,
    registers: times ? quantity.registers.map(({ register, factor }) => ({ register, factor: factor * times })) : NONE,
  };
}

/** The result of arithmetic that only layout can do. It keeps the names, since their addresses are taken. */
export function opaque(...parts: Quantity[]): Quantity {
  const terms = new Map(parts.flatMap((part) => part.terms).map((term) => [term.symbol, term]));
  return { ...UNKNOWN, terms: [...terms.values()], registers: parts.flatMap((part) => part.registers) };
}
