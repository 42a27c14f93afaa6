import { RAX } from '../isa/registers';
import { lineName, type Origin } from '../source/origin';
import type { StackAccess } from './accesses';
import type { Node, Region } from './code';
import type { State } from './state';

/** A place where a function starts. */
export interface Entry {
  readonly name: string;
  readonly origin: Origin;
  readonly node: Node;
  /** It may have a convention of its own: only calls in this file reach it, or it shows that it has one. */
  isPrivate: boolean;
  /** Other files can see it, but it is no function to them: it is a label inside one, or takes what no caller passes. */
  isInternal: boolean;
  readonly isGlobal: boolean;
  /** The source marks it as a function, beyond making its name visible. */
  readonly isDeclared: boolean;
  /** Its prolog is directives alone: it runs in a frame that other code built. */
  readonly isFragment: boolean;
  /** The system enters it, with no caller. */
  readonly isOutermost: boolean;
  /** Why it is not walked. */
  readonly obstacle?: string;
}

export interface CalleeStore {
  /** The register that the offset counts from, as it is at the call. */
  readonly from: number;
  readonly offset: number;
  readonly size: number;
  /** The register whose value at the call is there when the callee returns. */
  readonly register?: number | undefined;
}

/** What a call does to its caller. */
export interface Callee {
  readonly changes: number;
  readonly returns: boolean;
  /** A bit for each byte of its home space that it may overwrite. */
  readonly homeBytes: number;
  readonly needsAlignment: boolean;
  /** How many bytes below rsp the call may overwrite, the return address included. */
  readonly reach: number;
  /** Present when it is in the same file. */
  readonly entry?: Entry;
  readonly isProbe?: boolean;
  /** What it writes in its caller's frame and through its arguments, and the registers that a private helper parks. */
  readonly stores?: readonly CalleeStore[];
  /** Why it may do more than this. */
  readonly doubt?: string | undefined;
}

/** One instruction, as one function reaches it. */
export class Step {
  after: State;
  /** Its place in `Flow.steps`. */
  index = 0;
  /** How often the paths into it have been joined. */
  visits = 0;
  /** It is in the worklist. */
  isWaiting = false;
  /** For a call or a tail call. */
  callee: Callee | undefined = undefined;
  exit: 'return' | 'tailCall' | undefined = undefined;
  /** Why the walk could not go on from here. */
  stuck: string | undefined = undefined;
  /** What is not known lies beyond this step, and changes nothing before it. */
  isOpenEnded = false;
  /** The state at a jump's target or at a landing pad, where that is not `after`. */
  elsewhere: State | undefined = undefined;
  /** The step of the next instruction, where that has no label. */
  following: Step | undefined = undefined;
  // Most steps have one neighbour each way, and two arrays for each would double the memory of a flow.
  private from: Step | Step[] | undefined = undefined;
  private to: Step | Step[] | undefined = undefined;

  constructor(
    readonly node: Node,
    public before: State,
  ) {
    this.after = before;
  }

  get predecessors(): readonly Step[] {
    return listOf(this.from);
  }

  get successors(): readonly Step[] {
    return listOf(this.to);
  }

  /** `reason` follows "line N". */
  stop(reason: string): void {
    this.stuck = `${lineName(this.node.origin)} ${reason}`;
  }

  leaveOpen(reason: string): void {
    this.stop(reason);
    this.isOpenEnded = true;
  }

  stateInto({ node }: Step): State {
    return this.elsewhere && node !== this.node.next ? this.elsewhere : this.after;
  }

  leadsTo(next: Step): void {
    if (this.to === next || (Array.isArray(this.to) && this.to.includes(next))) return;
    this.to = appended(this.to, next);
    next.from = appended(next.from, this);
  }
}

function listOf(steps: Step | Step[] | undefined): Step[] {
  return Array.isArray(steps) ? steps : steps ? [steps] : [];
}

function appended(steps: Step | Step[] | undefined, step: Step): Step | Step[] {
  if (!Array.isArray(steps)) return steps ? [steps, step] : step;
  steps.push(step);
  return steps;
}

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
  readonly stuck: string | undefined;
}

/** The steps that lead to `from`, nearest first. The search does not go past a step that `stopsAt` accepts. */
export function* stepsBefore(from: Step, stopsAt: (step: Step) => boolean = () => false): Generator<Step> {
  const seen = new Set(from.predecessors);
  for (const step of seen) {
    yield step;
    if (!stopsAt(step)) for (const earlier of step.predecessors) seen.add(earlier);
  }
}

export const HANDED_ON = 'jumps to an address that its caller hands it';
export const PAST_THE_END = 'execution runs past the last instruction of the function';

/** Linux's read, write, open and close. */
const RETURNING_CALLS = [0, 1, 2, 3];

export function mayEndProcess({ node, before }: Step): boolean {
  const rax = before.registers[RAX]!;
  const { mnemonic } = node.operation;
  return (
    mnemonic === 'int' || (mnemonic === 'syscall' && !(rax.kind === 'constant' && RETURNING_CALLS.includes(rax.value)))
  );
}

/** The end may be meant outside a procedure, after a system call, and in a compiler's function that has no body. */
export function runsOffEnd(step: Step, { isOutermost }: Entry): boolean {
  const { stuck, node } = step;
  if (stuck !== PAST_THE_END || mayEndProcess(step)) return false;
  return isOutermost || (!node.inProlog && node.procedure?.end !== undefined && !node.procedure.isTableEntry);
}
