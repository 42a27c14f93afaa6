import type { Named, Operand } from '../instruction';
import type { Register } from '../registers';

/** Whose rules apply. `nasm` takes in Yasm, and the two syntaxes of GAS take in LLVM's assembler. */
export type Assembler = 'masm' | 'nasm' | 'att' | 'gas-intel';

/** An instruction as the source has it, before a form is chosen. */
export interface Written<S extends Named = Named> {
  /** In lower case, with any suffix. */
  readonly name: string;
  /** In the order of Intel's syntax: those of AT&T's are reversed, whatever the instruction. */
  readonly operands: readonly Operand<S>[];
  readonly prefixes: number;
  /** The prefixes that are written as words in the same statement. */
  readonly prefixWords: readonly string[];
  /** The size that a keyword gives a number, or 0. */
  readonly immediateSize: number;
  /** The N of `{1toN}`, or 0. */
  readonly broadcastCount: number;
}

export type AddressFlaw =
  'not-an-address-register' | 'mixed-sizes' | 'rsp-as-index' | 'rip-with-index' | '16-bit-in-64' | '16-bit-pair';

/** A fault in how an operand is written. */
export type Spelling =
  | 'missing-ptr'
  | 'addr'
  | 'cast-register'
  | 'hex-suffix'
  | 'square-brackets'
  | 'bare-mask'
  | 'scale-without-index'
  | 'rip-base'
  | 'rel-with-register'
  | 'float'
  | 'long-string';

/** What is wrong with an instruction. A `position` counts `Written.operands`. */
export type Flaw = { readonly isWarning?: boolean } & (
  | {
      readonly kind:
        'operand-count' | 'operand-kinds' | 'operand-sizes' | 'suffix' | 'mode' | 'number-as-target' | 'missing-star';
    }
  | { readonly kind: 'missing-size'; readonly sizes: readonly number[] }
  | { readonly kind: 'register-mode' | 'missing-percent' | 'needs-evex' | 'same-register'; readonly register: Register }
  | { readonly kind: 'high-byte'; readonly register: Register; readonly other: Register | undefined }
  | { readonly kind: 'address'; readonly position: number; readonly flaw: AddressFlaw; readonly register: Register }
  | { readonly kind: 'displacement'; readonly position: number; readonly bits: number }
  | { readonly kind: 'immediate'; readonly position: number; readonly bits: number; readonly isSigned: boolean }
  | { readonly kind: 'mask' | 'needs-mask' | 'zeroing' | 'rounding' | 'broadcast' | 'encoding' }
  | { readonly kind: 'broadcast-count'; readonly count: number }
  | { readonly kind: 'spelling'; readonly position: number; readonly spelling: Spelling }
  | { readonly kind: 'prefix'; readonly word: string }
  /** No mistake: an extension that is newer than the tables has this form. `unlessAlone` is the mistake that it
   * more likely is, in a file that shows no other use of the extension. */
  | { readonly kind: 'newer'; readonly extension: string; readonly unlessAlone?: Flaw | undefined }
);

export const isError = (flaw: Flaw | undefined): boolean => !!flaw && !flaw.isWarning;

export const APX: Flaw = { kind: 'newer', extension: 'APX' };
