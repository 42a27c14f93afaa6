import type { Assembler, Flaw, Written } from '../../isa/match/written';
import type { Bits } from '../../isa/select';
import type { Name } from '../../program/program';
import type { Origin } from '../../source/origin';
import type { InstructionText } from './text';

/** In bytes: one element, and all the data up to the next label, or NaN. */
export interface Variable {
  readonly unit: number;
  readonly length: number;
}

/** An instruction that the assembler would reject or warn of, with what it takes to explain that. */
export interface Flawed<Kind extends Flaw['kind'] = Flaw['kind']> {
  readonly flaw: Flaw & { readonly kind: Kind };
  readonly written: Written<Name>;
  readonly assembler: Assembler;
  readonly bits: Bits;
  readonly text: InstructionText;
  readonly origin: Origin;
  /** They are known only once the whole file is read. */
  readonly variables?: ReadonlyMap<Name, Variable>;
}

export interface Explanation {
  /** What is wrong, and any advice that is no rewriting of the line. */
  readonly why: string;
  /** Whole instructions, each of which the assembler would take in its place. The likeliest is first. */
  readonly remedies?: readonly string[];
  /** Ends the sentence that names the remedies. */
  readonly caveat?: string;
}

/** Recognises one usual mistake. `mnemonic` has no suffix. */
export type Slip = (flawed: Flawed, mnemonic: string) => Explanation | undefined;
