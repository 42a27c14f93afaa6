import type { Node } from './code';

/** A point on the stack that other addresses are known relative to. */
export interface Base {
  /**
   * `entry` is rsp on entry. `pointer` is a register on entry and `variable` a label of data, each numbered by
   * `remainder`. The rest are made at `node`: by `and`, by a variable `sub`, or where paths meet.
   */
  readonly kind: 'entry' | 'realigned' | 'allocated' | 'joined' | 'pointer' | 'variable';
  readonly node: Node | undefined;
  /** It lies at or below this offset from rsp on entry. */
  readonly ceiling: number;
  /** It is `remainder` modulo `modulus`, given that rsp on entry is 8 modulo 16. */
  readonly modulus: number;
  readonly remainder: number;
  /** Its alignment depends on that of rsp on entry. */
  readonly followsEntry: boolean;
  /** It was computed from a stack address in a way that is not followed, so it may as well be an earlier value of rsp. */
  readonly isVague?: boolean | undefined;
  /** A loop or a variable allocation has taken it lower, by an amount that is not known. */
  readonly hasGrown?: boolean | undefined;
}

export interface StackAddress {
  readonly kind: 'stack';
  readonly base: Base;
  readonly offset: number;
}

/**
 * `table` points into a table, and `entry` was loaded from one. `label` is exactly the address of one of the nodes, and
 * `foreign` may also be code that is not known, such as a label inside a function of another file.
 */
export type TargetForm = 'table' | 'entry' | 'label' | 'foreign';

export type Value =
  | StackAddress
  /** What a register held on entry, plus a constant. */
  | { readonly kind: 'entry'; readonly register: number; readonly offset: number }
  | { readonly kind: 'returnAddress' }
  | { readonly kind: 'constant'; readonly value: number }
  /** Made from the address of a label or of a jump table: a jump through it reaches one of these. */
  | { readonly kind: 'targets'; readonly nodes: readonly Node[]; readonly form: TargetForm }
  | { readonly kind: 'unknown'; readonly multipleOf: number };

const MAX_ALIGNMENT = 64;

/** Three kinds share this layout, since V8 is slow wherever it meets more than four. */
function opaque(
  kind: 'unknown' | 'returnAddress' | 'targets',
  multipleOf: number,
  nodes: readonly Node[] = [],
  form: TargetForm = 'label',
): Value {
  return { kind, multipleOf, nodes, form };
}

export function targets(nodes: readonly Node[], form: TargetForm): Value {
  return opaque('targets', 1, nodes, form);
}

const MULTIPLES = new Map(
  [1, 2, 4, 8, 16, 32, 64].map((multipleOf): [number, Value] => [multipleOf, opaque('unknown', multipleOf)]),
);

const STACK_MULTIPLES = new Map([...MULTIPLES.keys()].map((multipleOf) => [multipleOf, opaque('unknown', multipleOf)]));

export const UNKNOWN = MULTIPLES.get(1)!;
/** A number that is not known, and that can be told from every other. */
export const distinctUnknown = (multipleOf = 1): Value => opaque('unknown', multipleOf);
/** It stands for any number of its kind, so two uses of it need not be equal. */
export const isShared = (value: Value): boolean =>
  value.kind === 'unknown' && value === MULTIPLES.get(value.multipleOf);
export const RETURN_ADDRESS: Value = opaque('returnAddress', 1);
export const ENTRY_BASE: Base = {
  kind: 'entry',
  node: undefined,
  ceiling: 0,
  modulus: 16,
  remainder: 8,
  followsEntry: true,
};

const POINTERS = Array.from({ length: 16 }, (_, register): Base => ({
  ...ENTRY_BASE,
  kind: 'pointer',
  remainder: register,
}));

export const variableBase = (number: number): Base => ({ ...ENTRY_BASE, kind: 'variable', remainder: number });

/** Memory that a register pointed to on entry is no part of the stack, but a register can be parked there. */
export function slotAddress(value: Value): StackAddress | undefined {
  if (value.kind === 'entry') return value.register < 16 ? stack(POINTERS[value.register]!, value.offset) : undefined;
  return value.kind === 'stack' ? value : undefined;
}

export function modulo(value: number, modulus: number): number {
  return ((value % modulus) + modulus) % modulus;
}

/** The largest power of two, up to 64, that divides `value`. */
export function powerIn(value: number): number {
  const low = modulo(value, MAX_ALIGNMENT);
  return low ? low & -low : MAX_ALIGNMENT;
}

export function multiple(of: number): Value {
  return MULTIPLES.get(Math.min(of, MAX_ALIGNMENT))!;
}

/** The same number, in the form that V8 keeps in a field without boxing it. */
function small(value: number): number {
  return value === (value | 0) ? value | 0 : value;
}

/** Somewhere on this stack. */
export function onStack(multipleOf: number): Value {
  return STACK_MULTIPLES.get(Math.min(multipleOf, MAX_ALIGNMENT))!;
}

export function isOnStack(value: Value): boolean {
  return value.kind === 'stack' || (value.kind === 'unknown' && value === STACK_MULTIPLES.get(value.multipleOf));
}

export function constant(value: number): Value {
  return Number.isSafeInteger(value) ? { kind: 'constant', value: small(value) } : UNKNOWN;
}

export function stack(base: Base, offset: number): StackAddress {
  return { kind: 'stack', base, offset: small(offset) };
}

export function divisorOf(value: Value): number {
  if (value.kind === 'constant') return powerIn(value.value);
  if (value.kind === 'stack')
    return value.base.followsEntry ? 1 : Math.min(value.base.modulus, powerIn(value.base.remainder + value.offset));
  return value.kind === 'unknown' ? value.multipleOf : 1;
}

export function offsetBy(value: Value, by: number): Value {
  if (by === 0) return value;
  if (!Number.isSafeInteger(by)) return UNKNOWN;
  switch (value.kind) {
    case 'stack':
      return stack(value.base, value.offset + by);
    case 'entry':
      return { kind: 'entry', register: value.register, offset: small(value.offset + by) };
    case 'constant':
      return constant(value.value + by);
    case 'unknown':
      return (isOnStack(value) ? onStack : multiple)(Math.min(value.multipleOf, powerIn(by)));
    case 'targets':
      // An offset from a label of code may reach any instruction.
      return value.form === 'table' || value.form === 'entry' ? value : UNKNOWN;
    case 'returnAddress':
      return UNKNOWN;
  }
}

export function sameBase(a: Base, b: Base): boolean {
  return (
    a === b ||
    (a.node === b.node &&
      a.kind === b.kind &&
      a.modulus === b.modulus &&
      a.remainder === b.remainder &&
      a.ceiling === b.ceiling &&
      a.isVague === b.isVague &&
      a.hasGrown === b.hasGrown)
  );
}

// A closure would make every call of `same` or `joinValue` allocate, so the rare cases that need one stand apart.
function sameNodes(a: readonly Node[], b: readonly Node[]): boolean {
  return a === b || (a.length === b.length && a.every((node, index) => node === b[index]));
}

export function same(a: Value, b: Value): boolean {
  if (a === b) return true;
  switch (a.kind) {
    case 'stack':
      return b.kind === 'stack' && a.offset === b.offset && sameBase(a.base, b.base);
    case 'entry':
      return b.kind === 'entry' && a.register === b.register && a.offset === b.offset;
    case 'constant':
      return b.kind === 'constant' && a.value === b.value;
    case 'targets':
      return b.kind === 'targets' && a.form === b.form && sameNodes(a.nodes, b.nodes);
    case 'unknown':
    case 'returnAddress':
      return false;
  }
}

export function isEntryValue(value: Value, register: number): boolean {
  return value.kind === 'entry' && value.register === register && value.offset === 0;
}

/** How many bytes `value` lies below rsp on entry, where that is known. */
export function depthOf(value: Value): number | undefined {
  return value.kind === 'stack' && value.base === ENTRY_BASE ? 0 - value.offset : undefined;
}

const FORMS: readonly TargetForm[] = ['foreign', 'entry', 'table', 'label'];

function meetTargets(a: Value, b: Value): Value | undefined {
  if (a.kind === 'targets' && b.kind === 'targets') {
    return targets(
      [...new Set([...a.nodes, ...b.nodes])].sort((x, y) => x.index - y.index),
      FORMS.find((form) => form === a.form || form === b.form)!,
    );
  }
  // On the other path it may be unused, or an address of the same kind that was not followed.
  const table = a.kind === 'targets' ? a : b;
  if (table.kind !== 'targets') return undefined;
  return table.form === 'foreign' ? table : table.form === 'entry' ? targets(table.nodes, 'foreign') : undefined;
}

/** What two values have in common. */
export function joinValue(a: Value, b: Value): Value {
  if (same(a, b)) return a;
  const met = a.kind === 'targets' || b.kind === 'targets' ? meetTargets(a, b) : undefined;
  return met ?? (isOnStack(a) && isOnStack(b) ? onStack : multiple)(Math.min(divisorOf(a), divisorOf(b)));
}

/** A new base at or below `from`, by an unknown multiple of `step`. */
export function lowered(kind: Base['kind'], node: Node, { base, offset }: StackAddress, step: number): StackAddress {
  const modulus = Math.min(base.modulus, step);
  const remainder = modulo(base.remainder + offset, modulus);
  return stack(
    {
      kind,
      node,
      ceiling: base.ceiling + offset,
      modulus,
      remainder,
      followsEntry: base.followsEntry,
      isVague: base.isVague,
      hasGrown: kind === 'allocated' || base.hasGrown,
    },
    0,
  );
}

/** A new base for rsp, from a value that is only known to be on the stack. It is taken to lie below `from`. */
export function vague(node: Node, { base, offset }: StackAddress, modulus: number): StackAddress {
  return stack(
    {
      kind: 'allocated',
      node,
      ceiling: base.ceiling + offset,
      modulus,
      remainder: 0,
      followsEntry: false,
      isVague: true,
    },
    0,
  );
}

export function realigned(node: Node, { base, offset }: StackAddress, boundary: number): StackAddress {
  const slack = base === ENTRY_BASE ? modulo(base.remainder + offset, Math.min(base.modulus, boundary)) : 0;
  return stack(
    {
      kind: 'realigned',
      node,
      ceiling: base.ceiling + offset - slack,
      modulus: boundary,
      remainder: 0,
      followsEntry: false,
      isVague: base.isVague,
      hasGrown: base.hasGrown,
    },
    0,
  );
}

/** The stack pointer where paths with two different ones meet. */
export function joinedStack(node: Node, a: StackAddress, b: StackAddress): StackAddress {
  const apart = powerIn(a.base.remainder + a.offset - b.base.remainder - b.offset);
  const { base } = lowered('joined', node, a, Math.min(b.base.modulus, apart));
  // A loop that keeps popping would raise the ceiling for ever; above the return address there is nothing to learn.
  const ceiling = Math.max(base.ceiling, b.base.ceiling + b.offset);
  return stack(
    {
      ...base,
      ceiling: ceiling > 0 ? Infinity : ceiling,
      followsEntry: base.followsEntry || b.base.followsEntry,
      isVague: base.isVague ?? b.base.isVague,
      hasGrown: a.base.hasGrown ?? b.base.hasGrown,
    },
    0,
  );
}
