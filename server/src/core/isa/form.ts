import type { Control, Effects } from './instruction';

const CONTROLS: readonly Control[] = ['next', 'jump', 'branch', 'call', 'return', 'trap'];
const SCHEMES = ['legacy', 'rex', 'vex2', 'vex3', 'evex'] as const;

/** How a form is encoded in 64-bit code. */
export interface Encoding {
  /** `rex` always has a REX prefix, and `vex3` cannot use the two-byte VEX prefix. */
  readonly scheme: (typeof SCHEMES)[number];
  /** With registers below 8, and with no SIB byte or displacement. 0 when 64-bit code has no such form. */
  readonly length: number;
  /** The position of the operand in ModRM's r/m field, or -1. */
  readonly rm: number;
  /** EVEX multiplies a one-byte displacement by this. */
  readonly displacementUnit: number;
}

/** The bits of `Form.traits`. */
export const Trait = {
  mask: 1,
  needsMask: 2,
  zeroing: 4,
  rounding: 8,
  sae: 16,
  lock: 32,
  rep: 64,
  xacquire: 128,
  xrelease: 256,
  bnd: 512,
  notrack: 1024,
  /** Its vector or tile registers must all differ. */
  allDistinct: 2048,
  /** Its destination must differ from its other vector registers. */
  distinctDestination: 4096,
} as const;

/** One encoding of a mnemonic, with each operand that may be a register or memory settled as one of them. */
export interface Form {
  /**
   * For each operand, one of:
   * - a register's name or class; `r` or `v` and a size for general and vector registers;
   * - `m`; `moffs` for a bare address; `m` and the size of the index register for a gather or a scatter;
   * - `i` and a size; `is` and a size if it is sign-extended; `ione`; `ishort`, `inear` or `ifar` for a target.
   */
  readonly patterns: readonly string[];
  readonly in64: boolean;
  /** Also stands for 16-bit code. */
  readonly in32: boolean;
  readonly far: boolean;
  /** The size in bytes that prefixes select, or 0 where they select none. */
  readonly operandSize: number;
  /** 0 when the form cannot broadcast. */
  readonly broadcastSize: number;
  readonly traits: number;
  /** iced-x86's `Code`, or 0 for a form that is newer than iced-x86. */
  readonly code: number;
  readonly effects: Effects;
  readonly encoding: Encoding;
}

/** A form's text in the generated table. Most numbers are 0, which is written as nothing. */
export function packForm(form: Form): string {
  const { patterns, in64, in32, far, operandSize, broadcastSize, traits, code, effects, encoding } = form;
  const numbers = [
    (in64 ? 0 : 1) | (in32 ? 0 : 2) | (far ? 4 : 0),
    SCHEMES.indexOf(encoding.scheme),
    encoding.length,
    encoding.rm + 1,
    code,
    traits,
    effects.memorySize,
    encoding.displacementUnit - 1,
    broadcastSize,
    operandSize,
    effects.alignment - 1,
    effects.readsGprs,
    effects.writesGprs,
    effects.writesVectors,
    effects.storesAtRdi,
    effects.stackChange,
    CONTROLS.indexOf(effects.control),
    effects.readsFlags,
    effects.writesFlags,
  ];
  return [patterns.join(' '), effects.access.join(''), ...numbers.map((number) => number || '')]
    .join()
    .replace(/,+$/, '');
}

export function unpackForm(text: string): Form {
  const fields = text.split(',');
  const number = (position: number): number => Number(fields[position + 2] ?? 0);
  return {
    patterns: fields[0] ? fields[0].split(' ') : [],
    in64: !(number(0) & 1),
    in32: !(number(0) & 2),
    far: !!(number(0) & 4),
    operandSize: number(9),
    broadcastSize: number(8),
    traits: number(5),
    code: number(4),
    effects: {
      access: Array.from(fields[1]!, Number),
      memorySize: number(6),
      alignment: number(10) + 1,
      readsGprs: number(11),
      writesGprs: number(12),
      writesVectors: number(13),
      storesAtRdi: number(14),
      stackChange: number(15),
      control: CONTROLS[number(16)]!,
      readsFlags: number(17),
      writesFlags: number(18),
    },
    encoding: { scheme: SCHEMES[number(1)]!, length: number(2), rm: number(3) - 1, displacementUnit: number(7) + 1 },
  };
}
