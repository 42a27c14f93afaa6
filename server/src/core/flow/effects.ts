// What a call of a function does beyond its summary. It is plain data, and each part is set when the function is judged.

export interface GarbageEffect {
  /** The registers that it always leaves as garbage. */
  readonly spoils: number;
  /** Those that it computes with before it can have branched. */
  readonly needs: number;
}

/** On a state that some instructions make dirty, and one clears. */
export interface StateEffect {
  readonly isInvolved: boolean;
  readonly leavesDirty: boolean;
  readonly keeps: boolean;
}

/** A part is absent where it is not known. */
export interface Effects {
  garbage?: GarbageEffect;
  mmx?: StateEffect;
  upperHalves?: StateEffect;
  /** What a private helper adds to the depth of the x87 stack. */
  x87?: number;
  /** The modes that it leaves. */
  mxcsr?: number;
  controlWord?: number;
  /** The features of the processor that its callers answer for: all that it needs, or what its own name admits to. */
  features?: number;
}
