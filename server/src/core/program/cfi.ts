import { findRegister, type Register } from '../isa/registers';

/** DWARF's number for the return address. */
export const RETURN_COLUMN = 16;

/** One instruction of a DWARF expression. */
export interface ExpressionStep {
  readonly code: number;
  readonly argument: number;
}

/** What a `.cfi_` directive says. `column` is a register's number in DWARF. */
export type CfiOperation =
  | { readonly kind: 'cfa'; readonly column?: number; readonly offset?: number; readonly isEscaped?: boolean }
  | { readonly kind: 'adjust' | 'argumentBytes'; readonly offset: number }
  | { readonly kind: 'cfaExpression'; readonly steps: readonly ExpressionStep[] }
  | { readonly kind: 'offset' | 'relativeOffset' | 'valueOffset'; readonly column: number; readonly offset: number }
  | { readonly kind: 'register'; readonly column: number; readonly holder: number }
  | {
      readonly kind: 'expression' | 'valueExpression';
      readonly column: number;
      readonly steps: readonly ExpressionStep[];
    }
  | { readonly kind: 'restore' | 'same' | 'undefined'; readonly column: number }
  | { readonly kind: 'remember' | 'recall' };

const COLUMNS = [
  ...'rax rdx rcx rbx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip'.split(' '),
  ...Array.from({ length: 16 }, (_, index) => `xmm${index}`),
].map((name) => findRegister(name)!);

export function registerAt(column: number): Register | undefined {
  return COLUMNS[column];
}

/** Registers that no convention preserves, such as the flags, share a column past the others. */
export function columnOf(register: Register): number {
  const column = COLUMNS.indexOf(register);
  return column < 0 ? COLUMNS.length : column;
}
