// The driver is written in its function's dialect, so that it needs no other assembler. These are the parts that differ.
import type { Dialect } from '../../../core/program/program';

interface Parts {
  readonly exports: readonly string[];
  readonly imports: readonly string[];
  /** Each is a label and its size. */
  readonly reserved: readonly (readonly [string, number])[];
  readonly data: readonly (readonly [string, Uint8Array])[];
  /** Each of `exports` is defined by a `label` among them. */
  readonly code: readonly string[];
}

export interface Spelling {
  readonly ending: string;
  /** A quadword at a label, addressed from rip. */
  at(label: string, offset?: number): string;
  label(name: string): string;
  file(parts: Parts, isElf: boolean): string[];
}

/** ml64 limits the length of a line. */
function rows(bytes: Uint8Array): string[] {
  return Array.from({ length: Math.ceil(bytes.length / 16) }, (_, row) =>
    bytes.subarray(16 * row, 16 * row + 16).join(','),
  );
}

export const SPELLINGS: Readonly<Record<Dialect, Spelling>> = {
  nasm: {
    ending: '.asm',
    at: (label, offset = 0) => `[rel ${label}+${offset}]`,
    label: (name) => `$${name}:`,
    file: ({ exports, imports, reserved, data, code }, isElf) => [
      ...exports.map((name) => `global $${name}`),
      ...imports.map((name) => `extern ${name}`),
      ...(isElf ? ['section .note.GNU-stack noalloc noexec nowrite progbits'] : []),
      'section .bss align=16',
      ...reserved.map(([name, size]) => `${name}: resb ${size}`),
      'section .data',
      ...data.flatMap(([name, bytes]) => [`${name}:`, ...rows(bytes).map((row) => `db ${row}`)]),
      'section .text',
      ...code,
    ],
  },
  gas: {
    ending: '.s',
    at: (label, offset = 0) => `qword ptr [rip+${label}+${offset}]`,
    label: (name) => `"${name}":`,
    file: ({ exports, reserved, data, code }, isElf) => [
      ...exports.map((name) => `.globl "${name}"`),
      ...(isElf ? ['.section .note.GNU-stack,"",@progbits'] : []),
      '.bss',
      '.balign 16',
      ...reserved.map(([name, size]) => `${name}: .zero ${size}`),
      '.data',
      ...data.flatMap(([name, bytes]) => [`${name}:`, ...rows(bytes).map((row) => `.byte ${row}`)]),
      '.text',
      '.intel_syntax noprefix',
      ...code,
    ],
  },
  masm: {
    ending: '.asm',
    at: (label, offset = 0) => `qword ptr [${label}+${offset}]`,
    label: (name) => `${name}:`,
    file: ({ exports, imports, reserved, data, code }) => [
      ...exports.map((name) => `public ${name}`),
      ...imports.map((name) => `extern ${name}:proc`),
      '.data',
      'align 16',
      ...reserved.map(([name, size]) => `${name} db ${size} dup (0)`),
      ...data.flatMap(([name, bytes]) => rows(bytes).map((row, index) => `${index ? '' : name} db ${row}`)),
      '.code',
      ...code,
      'end',
    ],
  },
};
