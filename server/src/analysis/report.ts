import type { Dialect, Target } from '../program/program';
import type { Severity } from '../rules/rule';
import { lineOf, type Origin, outermost } from '../source/origin';
import type { Analysis, Verdict } from './analyse';

/** Lines and columns start at 1, and the end is just past the last character. */
export interface Span {
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

export interface Diagnostic extends Span {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  readonly related: readonly (Span & { readonly message: string })[];
}

export interface FunctionReport {
  readonly name: string;
  readonly line: number;
  readonly status: Verdict['status'];
  readonly reason?: string | undefined;
}

/** An analysis as plain data. It is the JSON of `asm64 check`, so its fields are public. */
export interface FileReport {
  readonly path: string;
  readonly dialect: Dialect;
  readonly target: Target;
  /** Why the file may hold functions that are not listed. */
  readonly incomplete: string | undefined;
  readonly functions: readonly FunctionReport[];
  readonly diagnostics: readonly Diagnostic[];
}

function spanOf(origin: Origin): Span {
  const { file, start, end } = outermost(origin);
  const from = file.position(start);
  const to = file.position(end);
  return { line: from.line + 1, column: from.column + 1, endLine: to.line + 1, endColumn: to.column + 1 };
}

export function toReport({ program, verdicts, findings }: Analysis): FileReport {
  return {
    path: program.file.path,
    dialect: program.dialect,
    target: program.target,
    incomplete: program.incomplete,
    functions: verdicts.map(({ name, origin, status, reason }) => ({ name, line: lineOf(origin), status, reason })),
    diagnostics: findings.map(({ rule, severity, message, origin, related = [] }) => ({
      rule,
      severity,
      message,
      ...spanOf(origin),
      related: related.map((other) => ({ message: other.message, ...spanOf(other.origin) })),
    })),
  };
}
