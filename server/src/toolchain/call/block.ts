// The block of memory through which asm64 and the driver talk. The driver reads it from a file, and then the memory of
// each argument. It writes both to a second file, followed by the top of the stack and the instruction that crashed.
import type { System } from '../../core/program/program';
import { MAX_ARGUMENTS } from './arguments';

export const PAGE = 4096;
/** The read-only stack above the arguments. */
export const GUARD = 16 * PAGE;
/** The stack below the arguments that starts as garbage, and is written out. */
export const KEPT_STACK = 16 * PAGE;
export const KEPT_CODE = 15;
export const CONTEXT_SIZE = 160;
export const PC_IN_CONTEXT = 16;

/** In bytes. The first three need an alignment of 16. */
const SIZES = {
  /** As `fxsave` writes them. */
  floatsIn: 512,
  floatsOut: 512,
  /** The upper halves of ymm0 to ymm15 on return, joined with `or`. */
  upperHalves: 16,
  registersIn: 128,
  registersOut: 128,
  flagsIn: 8,
  flagsOut: 8,
  /** The function's distance from the driver's entry point, to which the driver adds `entry`. */
  target: 8,
  entry: 8,
  /** In milliseconds, and as Linux's `itimerval`. Zero is none. */
  timeout: 8,
  timer: 32,
  garbage: 8,
  /** The stack arguments, with their home space and padding. */
  frameSize: 8,
  frame: 8 * MAX_ARGUMENTS,
  /** rsp before the call. */
  callSp: 8,
  /** An address and a size for each, and then zeros. */
  regions: 16 * (MAX_ARGUMENTS + 1),
  ending: 8,
  /** The start of the `siginfo_t` or the `EXCEPTION_RECORD`, and the registers that came with it. */
  fault: 48,
  context: CONTEXT_SIZE,
  isTracing: 8,
  /** The traced address is `watch`, plus `callSp` or the address of the registers where that mask is set. */
  watch: 8,
  watchesStack: 8,
  watchesRegister: 8,
  watched: 8,
  /** The registers before the last two instructions of a trace, and before the last that changed what it watches. */
  latest: CONTEXT_SIZE,
  previous: CONTEXT_SIZE,
  culprit: CONTEXT_SIZE,
  /** The driver's own. */
  hasAvx: 8,
  thread: 8,
  scratch: 32,
};

let end = 0;
export const AT = Object.fromEntries(
  Object.entries(SIZES).map(([name, size]) => [name, (end += size) - size]),
) as Readonly<Record<keyof typeof SIZES, number>>;
export const BLOCK_SIZE = end;

export const ENDINGS = { returned: 1, crashed: 2, timedOut: 3 } as const;

/** The order of the registers in Linux's `mcontext_t` and in Windows's `CONTEXT`. */
export const contextOrder = (system: System): string[] =>
  (system === 'windows'
    ? 'rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15 rip'
    : 'r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp rip'
  ).split(' ');

/** In an `fxsave` area. */
export const FX = { control: 0, tags: 4, mxcsr: 24, vectors: 160 } as const;
