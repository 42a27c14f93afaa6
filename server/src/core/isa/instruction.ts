import type { Meaning } from './meanings';
import type { Register } from './registers';

/** A label or an external name. The Program knows more about it; the instruction set needs only its identity. */
export interface Named {
  readonly name: string;
}

export interface Term<S extends Named = Named> {
  readonly symbol: S;
  readonly factor: number;
}

/** An evaluated expression: a constant plus the addresses that only layout can tell. */
export interface Sum<S extends Named = Named> {
  /** Signed 64 bits; rounded when it is no safe integer, and NaN when it is not known. */
  readonly constant: number;
  readonly terms: readonly Term<S>[];
}

/** A number, or the target of a direct jump or call. */
export interface Immediate<S extends Named = Named> {
  readonly kind: 'immediate';
  readonly value: Sum<S>;
}

export interface Memory<S extends Named = Named> {
  readonly kind: 'memory';
  /** rip for a rip-relative address, whose displacement then names the target. */
  readonly base: Register | undefined;
  readonly index: Register | undefined;
  readonly scale: number;
  readonly displacement: Sum<S>;
  readonly segment: Register | undefined;
  /** In bytes, or 0 when the source does not say. */
  readonly size: number;
  readonly broadcast: boolean;
}

export type Operand<S extends Named = Named> = Register | Immediate<S> | Memory<S>;

/** The bits of `Operation.prefixes`. */
export const Prefix = {
  lock: 1,
  rep: 2,
  repne: 4,
  /** An explicit REX prefix, with or without W. */
  rex: 8,
  rexW: 16,
  /** Any other explicit one-byte prefix: notrack, a segment, an operand or address size. */
  other: 32,
  /** An AVX-512 write mask. */
  masked: 64,
  /** Beside `other` or a suffix: the operand size is 16 bits. */
  narrow: 128,
  /** Beside `rex`: R, X or B is set, so the registers are not those that are written. */
  renames: 256,
  /** `{z}` */
  zeroing: 512,
  /** The source asks for this encoding, as with `{vex}`. */
  vex: 1024,
  evex: 2048,
} as const;

/** What else the braces of AVX-512 can say. It is kept in `Operation.prefixes`, above the bits of `Prefix`. */
export const ROUNDINGS = ['rn-sae', 'rd-sae', 'ru-sae', 'rz-sae', 'sae'] as const;
export type Rounding = (typeof ROUNDINGS)[number];
const MASK_SHIFT = 12;
const ROUNDING_SHIFT = 15;
export const maskBits = (index: number): number => Prefix.masked | (index << MASK_SHIFT);
export const roundingBits = (rounding: Rounding): number => (ROUNDINGS.indexOf(rounding) + 1) << ROUNDING_SHIFT;
/** The number of the write mask that a source names, or 0. */
export const maskOf = (prefixes: number): number => (prefixes >> MASK_SHIFT) & 7;
export const roundingOf = (prefixes: number): Rounding | undefined => ROUNDINGS[((prefixes >> ROUNDING_SHIFT) & 7) - 1];

/** An instruction in no dialect: a mnemonic in lower case, with its operands in Intel order. */
export interface Operation<S extends Named = Named> {
  /** iced-x86's name for it: `je` for `jz`, `shl` for `sal`, `pushfq`, `movsxd`. */
  readonly mnemonic: string;
  readonly operands: readonly Operand<S>[];
  readonly prefixes: number;
  readonly effects: ResolvedEffects;
}

/** The bits of each entry of `Effects.access`. An operand that is only sometimes written has both. */
export const Access = { read: 1, write: 2 } as const;

/** `jump` always leaves, `branch` may, and `trap` never goes on: ud2 and hlt. `int3` and `syscall` are `next`. */
export type Control = 'next' | 'jump' | 'branch' | 'call' | 'return' | 'trap';

/** What one form of an instruction does. Masks have a bit for each register number. */
export interface Effects {
  /** For each operand. It is 0 for an immediate, and for an address that is only computed (lea, nop, prefetch). */
  readonly access: readonly number[];
  /** Bytes touched through the memory operand; 0 when there is none or the count varies (xsave). */
  readonly memorySize: number;
  /** The memory operand faults unless it is a multiple of this; 1 when any address will do. */
  readonly alignment: number;
  /** General registers used but not named as operands. rsp is left out where `stackChange` covers it. */
  readonly readsGprs: number;
  readonly writesGprs: number;
  /** iced-x86's bits for the flags. A flag that is left undefined counts as written. */
  readonly readsFlags: number;
  readonly writesFlags: number;
  /** Vector registers 0 to 15 whose low 128 bits change without being named (vzeroall, fxrstor, not vzeroupper). */
  readonly writesVectors: number;
  /** Bytes stored at [rdi] for each step, by stos, movs, ins and maskmov; otherwise 0. */
  readonly storesAtRdi: number;
  /** Added to rsp by a push or a pop of any kind; 0 for the rest, call, ret, enter and leave included. */
  readonly stackChange: number;
  readonly control: Control;
}

/** What an instruction does, once its form is chosen. */
export interface ResolvedEffects extends Effects {
  readonly meaning: Meaning;
  /** It jumps, calls or returns to another code segment. */
  readonly isFar: boolean;
}

/** What assemblers and linkers fill the gaps between functions with. */
export const isPadding = ({ mnemonic }: Operation): boolean => mnemonic === 'nop' || mnemonic === 'int3';

/** Memory at a plain number, where no linker puts anything. */
export function isFixedAddress(operand: Operand): boolean {
  return (
    operand.kind === 'memory' &&
    !operand.base &&
    !operand.index &&
    !operand.segment &&
    !operand.displacement.terms.length
  );
}

/** A mask may leave out any part of a store. */
export function isMasked({ prefixes, effects }: Operation): boolean {
  return !!(prefixes & Prefix.masked) || effects.meaning === 'maskedMove';
}

/** A memory operand with no index, segment or size. */
export const addressAt = <S extends Named = never>(displacement: Sum<S>, base?: Register): Memory<S> => ({
  kind: 'memory',
  base,
  index: undefined,
  scale: 1,
  displacement,
  segment: undefined,
  size: 0,
  broadcast: false,
});
