import { AT } from '../block';
import type { Spelling } from './spelling';

/** A field of the block, which rbx points to throughout the driver. */
export const field = (name: keyof typeof AT, offset = 0): string => `[rbx+${AT[name] + offset}]`;

export const copy = (to: string, from: string, size: number): string[] => [
  `lea rdi, ${to}`,
  `lea rsi, ${from}`,
  `mov ecx, ${size}`,
  'rep movsb',
];

export const BLOCK = 'asm64_block';

/**
 * What the driver asks of a system. Each part may change the volatile registers, rsi and rdi, and finds the stack aligned,
 * with room for eight arguments. One that fails jumps to `asm64_fail`.
 */
export interface Platform {
  readonly imports: readonly string[];
  readonly reserved: readonly (readonly [string, number])[];
  pathBytes(path: string): Uint8Array;
  /** Opens the file whose path rsi points to, as r12. */
  open(isForWriting: boolean): string[];
  /** Moves r15 bytes between r12 and the address in r14. */
  transfer(isWriting: boolean): string[];
  /** Fails unless the last transfer was whole. */
  readonly check: readonly string[];
  /** Each takes r15 bytes at the address in r14. */
  readonly allocate: readonly string[];
  readonly protect: readonly string[];
  /** Sets up the handlers and the time-out. */
  arm(spell: Spelling): string[];
  /** They put the ending in rax and jump to `asm64_finish`. For a single step they call `asm64_trace`. */
  handlers(spell: Spelling): string[];
  /** Flushes the C library's streams. */
  readonly flush: readonly string[];
  /** With the code in esi. */
  readonly exit: readonly string[];
}
