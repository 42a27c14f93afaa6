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
  readonly effects: Effects;
  readonly encoding: Encoding;
}

/** A form's text in the generated table. Most numbers are 0, which is written as nothing. */
export function packForm({ patterns, in64, in32, far, operandSize, broadcastSize, effects, encoding }: Form): string {
  const numbers = [
    (in64 ? 0 : 1) | (in32 ? 0 : 2) | (far ? 4 : 0),
    SCHEMES.indexOf(encoding.scheme),
    encoding.length,
    encoding.rm + 1,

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
    operandSize: number(7),
    broadcastSize: number(6),
    effects: {
      access: Array.from(fields[1]!, Number),
      memorySize: number(4),
      alignment: number(8) + 1,
      readsGprs: number(9),
      writesGprs: number(10),
      writesVectors: number(11),
      storesAtRdi: number(12),
      stackChange: number(13),
      control: CONTROLS[number(14)]!,
    },
    encoding: { scheme: SCHEMES[number(1)]!, length: number(2), rm: number(3) - 1, displacementUnit: number(5) + 1 },
  };
}
