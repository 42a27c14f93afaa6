import type { Reason, ReasonCode } from '../program/reasons';
import type { Origin } from '../source/origin';
import type { StackAccess } from './accesses';
import type { Node, Region } from './code';
import { Point } from './solver';
import { stackPointer, type State } from './state';
import { depthOf } from './values';
import type { Effects } from './effects';

/** What the callers of a function know of it, in its own file or in another. */
export interface Definition {
  readonly name: string;
  readonly origin: Origin;
  /** It may have a convention of its own, for which its callers answer. */
  isPrivate: boolean;
  effects: Effects;
}

/** A place where a function starts. */
export interface Entry extends Definition {
  readonly node: Node;
  /** Other files can see it, but it is no function to them: it is a label inside one, or takes what no caller passes. */
  isInternal: boolean;
  readonly isGlobal: boolean;
  /** It is private, and other files may call it. */
  isShared: boolean;
  /** The source marks it as a function, beyond making its name visible. */
  readonly isDeclared: boolean;
  /** Its prolog is directives alone: it runs in a frame that other code built. */
  readonly isFragment: boolean;
  /** The system enters it, with no caller. */
  readonly isOutermost: boolean;
  /** Why it is not walked. */
  readonly obstacle?: Reason;
}

export interface CalleeStore {
  /** The register that the offset counts from, as it is at the call. */
  readonly from: number;
  readonly offset: number;
  readonly size: number;
  /** The register whose value at the call is there when the callee returns. */
  readonly register?: number | undefined;
}

/** What a call does to its caller. It is plain data, with no reference into the file. */
export interface Summary {
  readonly changes: number;
  readonly returns: boolean;
  /** A bit for each byte of its home space that it may overwrite. */
  readonly homeBytes: number;
  readonly needsAlignment: boolean;
  /** The value of rsp modulo 16 on entry under which all its calls and aligned moves are right, if there is one. */
  readonly wantedOnEntry?: number | undefined;
  /** Other files can see it, yet it has shown a convention of its own. */
  readonly isInternal?: boolean;
  /** A private helper returns with the direction flag set. */
  readonly setsDirection?: boolean;
  /** How many bytes below rsp the call may overwrite, the return address included. */
  readonly reach: number;
  readonly isProbe?: boolean;
  /** What it writes in its caller's frame and through its arguments, and the registers that a private helper parks. */
  readonly stores?: readonly CalleeStore[];
  /** Why it may do more than this. */
  readonly uncertainty?: Pick<Reason, 'code' | 'detail'> | undefined;
}

export interface Callee extends Summary {
  /** Present when its code is known. */
  readonly definition?: Definition;
  /** The same, when it is in the same file. */
  readonly entry?: Entry;
  /** It rests on a call into another file that was not followed. */
  readonly isProvisional?: boolean;
}

/** One instruction, as one function reaches it. */
export class Step extends Point<State, Step> {
  /** Its place in `Flow.steps`. */
  index = 0;
  /** For a call or a tail call. */
  callee: Callee | undefined = undefined;
  exit: 'return' | 'tailCall' | undefined = undefined;
  /** Why the walk could not go on from here. */
  stuck: Reason | undefined = undefined;
  /** What is not known lies beyond this step, and changes nothing before it. */
  isOpenEnded = false;

  stop(code: ReasonCode, detail?: string): void {
    this.stuck = { code, origin: this.node.origin, detail };
  }

  leaveOpen(code: ReasonCode, detail?: string): void {
    this.stop(code, detail);
    this.isOpenEnded = true;
  }
}

/** The bytes on the stack before and after a step, where that is known. */
export const depthBefore = ({ before }: Step): number | undefined => depthOf(stackPointer(before));
export const depthAfter = ({ after }: Step): number | undefined => depthOf(stackPointer(after));

/** Everything that a function can execute, with the true state at each instruction. */
export interface Flow {
  readonly entry: Entry;
  /** In the order of the text. */
  readonly steps: readonly Step[];
  readonly first: Step;
  /** The records whose code it runs. */
  readonly regions: readonly Region[];
  /** Some of its code lies in no record. */
  readonly leavesRecords: boolean;
  /** The other entries whose code it goes on into. */
  readonly passes: readonly Entry[];
  readonly accesses: readonly StackAccess[];
  /** The steps that store to memory, other than at a known place on the stack. */
  readonly otherStores: readonly Step[];
  /** The steps that call, and come back or not. */
  readonly calls: readonly Step[];
  /** The returns and the tail calls. */
  readonly exits: readonly Step[];
  /** The steps that move rsp, other than by a push or a pop. */
  readonly adjustments: readonly Step[];
  /** Why it is not fully understood. */
  readonly stuck: Reason | undefined;
}

/** The steps that lead to `from`, nearest first. The search does not go past a step that `stopsAt` accepts. */
export function* stepsBefore(from: Step, stopsAt: (step: Step) => boolean = () => false): Generator<Step> {
  const seen = new Set(from.predecessors);
  for (const step of seen) {
    yield step;
    if (!stopsAt(step)) for (const earlier of step.predecessors) seen.add(earlier);
  }
}

/** A jump from further down comes back to it. */
export const isLoopHead = (step: Step): boolean => step.predecessors.some(({ index }) => index >= step.index);
