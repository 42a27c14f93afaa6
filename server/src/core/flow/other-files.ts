// What the analysis of one file asks of the rest of its project.
import type { Definition } from './flow';
import type { Outcome } from './summaries';

/** A function that other files can call. */
export interface Export {
  readonly outcome: Outcome;
  readonly definition: Definition;
  /** It rests on a call into a further file that was not followed. */
  readonly isProvisional: boolean;
}

/** `unfollowed` may be defined in assembly that was not read, and `ambiguous` has definitions that differ. */
export type Import = Export | 'unfollowed' | 'ambiguous';

/** `addressTaken` also stands for any use that cannot be told, and for a call that would not be followed to this file. */
export type Usage = 'none' | 'called' | 'addressTaken';

export interface OtherFiles {
  /** There is some C around the file. */
  readonly isNearC: boolean;
  /** A quick test of whether the other assembly could use a name. */
  mayMention(name: string): boolean;
  /** The function of that name in the project's other assembly, if there is one. */
  importOf(name: string): Import | undefined;
  /** How that assembly uses a name which this file exports. */
  usageOf(name: string): Usage;
  /** It is true in doubt, as where macros may paste the name together. */
  mayBeNamedInC(name: string): boolean;
  /** Whether C declares functions of the assembly around this helper and its callers. */
  hasCInterface(helper: string): boolean;
}
