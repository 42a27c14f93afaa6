import { resolve } from 'node:path';
import { BUILT_IN } from '../dialects/shared/includes';
import { append } from '../source/collections';
import type { SourceFile } from '../source/text';
import type { Dialect, Target } from '../program/program';
import { describeReason, type ReasonCode } from '../program/reasons';
import type { Severity } from '../rules/rule';
import { chainOf, type Origin, written } from '../source/origin';
import type { Analysis, Finding, Verdict } from './analyse';

/** Lines and columns start at 1, and the end is just past the last character. */
export interface Span {
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** In a binary, this stands in for lines. */
export interface BinaryPlace {
  readonly function: string;
  /** From the function's start. */
  readonly offset: number;
  readonly address: number;
  readonly instruction: string;
  /** Where the finding is on the unwind code that follows the instruction: that code, as MASM's directive. */
  readonly unwindCode: string | undefined;
}

interface RelatedPlace {
  readonly path: string;
  readonly message: string;
  /** It is a step on the way into a macro or an include. */
  readonly isExpansion?: boolean | undefined;
}

export interface Diagnostic extends Span, Partial<BinaryPlace> {
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  /** Present, and false, where nothing that the dialect can express would mend it. */
  readonly actionable?: false | undefined;
  /** The configurations in which it holds. It is listed only under the first of them. */
  readonly configurations?: readonly string[];
  readonly related: readonly (Span & Partial<BinaryPlace> & RelatedPlace)[];
}

export interface FunctionReport {
  readonly name: string;
  readonly line: number;
  readonly address?: number;
  readonly status: Verdict['status'];
  readonly convention: Verdict['convention'];
  readonly unwind: Verdict['unwind'];
  readonly reason?: string | undefined;
  readonly reasonCode?: ReasonCode | undefined;
}

/** The part of a function's report that a source and a binary have in common. */
export function verdictFields({ status, convention, unwind, reason }: Verdict): Omit<FunctionReport, 'name' | 'line'> {
  return { status, convention, unwind, reason: reason && describeReason(reason), reasonCode: reason?.code };
}

/** It stands where a rule's name would, for a function that a baseline holds as decided. */
export const NO_LONGER_DECIDED = 'no-longer-decided';

/** How a file differs from its entries in a baseline. */
export interface BaselineResult {
  /** How many findings the baseline holds. They are left out of `diagnostics`. */
  readonly known: number;
  /** How many entries match nothing. */
  readonly stale: number;
  /** The functions that were decided, and no longer are. */
  readonly undecided: readonly { readonly name: string; readonly line: number; readonly message: string }[];
}

/** An analysis as plain data. It is the JSON of `asm64 check`, so its fields are public. */
export interface FileReport {
  readonly path: string;
  /** A file has one report for each of its configurations. */
  readonly configuration?: string | undefined;
  /** Of a binary, whose `dialect` is the one that its messages use. */
  readonly format?: string;
  readonly dialect: Dialect;
  readonly target: Target;
  /** Why the file may hold functions that are not listed. */
  readonly incomplete: string | undefined;
  /** The file that it was judged through, when it is only ever included. */
  readonly includedBy: string | undefined;
  readonly functions: readonly FunctionReport[];
  readonly diagnostics: readonly Diagnostic[];
  /** With `--fix`: the functions whose unwind data was written, and those for which it could not be. */
  readonly fixed?: readonly string[];
  readonly unfixed?: readonly { readonly name: string; readonly reason: string }[];
  readonly baseline?: BaselineResult;
}

/** Of a longer chain, only the two ends are shown. */
const MAX_LINKS = 16;

export function spanOf({ file, start, end }: Origin): Span {
  const from = file.position(start);
  const to = file.position(end);
  return { line: from.line + 1, column: from.column + 1, endLine: to.line + 1, endColumn: to.column + 1 };
}

/** The line of `file` that leads to `origin`: the call of a macro, an include, or the line itself. */
export function placeIn(file: SourceFile, origin: Origin): Origin | undefined {
  return chainOf(written(origin)).findLast(
    (link) => link.file === file || resolve(link.file.path) === resolve(file.path),
  );
}

function relatedTo({ origin, related = [] }: Finding, shown: Origin): Diagnostic['related'] {
  const chain = chainOf(origin);
  const inside = chain.slice(0, chain.indexOf(shown)).reverse();
  const links = inside.map((link) => ({
    origin: link,
    isExpansion: true,
    message: `In ${link.via!.kind === 'macro' ? 'the macro ' : ''}\`${link.via!.name}\`.`,
  }));
  if (links.length > MAX_LINKS) links.splice(MAX_LINKS / 2, links.length - MAX_LINKS);
  const isSupplied = ({ file }: Origin): boolean => file.path.startsWith(BUILT_IN);
  const others = related.map((other) => ({
    ...other,
    isExpansion: undefined,
    origin: chainOf(other.origin).find((link) => !isSupplied(link))!,
  }));
  return [...links.filter((link) => !isSupplied(link.origin)), ...others].map(
    ({ message, origin: place, isExpansion }) => ({
      message,
      isExpansion,
      path: place.file.path,
      ...spanOf(place),
    }),
  );
}

/** Gives the function that a finding belongs to. Of several that share the code, it is the first by name. */
function ownersIn(verdicts: readonly Verdict[]): (finding: Finding) => string | undefined {
  const byOrigin = new Map<Origin, { name: string; message: string }[]>();
  for (const { name, findings } of verdicts)
    for (const { origin, message } of findings) append(byOrigin, origin, { name, message });
  return ({ origin, message }) =>
    byOrigin
      .get(origin)
      ?.flatMap((each) => (each.message === message ? each.name : []))
      .sort()[0];
}

/** `file` is the file that was analysed, or one that it includes. */
export function toReport({ program, settings, verdicts, findings }: Analysis, file = program.file): FileReport {
  const diagnostics = new Map<string, Diagnostic>();
  const ownerOf = ownersIn(verdicts);
  for (const finding of findings) {
    const { rule, severity, message } = finding;
    const place = placeIn(file, finding.origin);
    if (place)
      diagnostics.set(`${place.start} ${message}`, {
        rule,
        severity,
        message,
        actionable: finding.isActionable === false && severity === 'information' ? false : undefined,
        function: ownerOf(finding),
        ...spanOf(place),
        related: relatedTo(finding, place),
      });
  }
  return {
    path: file.path,
    configuration: settings.configuration,
    dialect: program.dialect,
    target: program.target,
    incomplete: program.incomplete,
    includedBy: file === program.file ? undefined : program.file.path,
    functions: verdicts.flatMap((verdict) => {
      const place = placeIn(file, verdict.origin);
      return place ? { name: verdict.name, line: spanOf(place).line, ...verdictFields(verdict) } : [];
    }),
    diagnostics: [...diagnostics.values()],
  };
}
