import { dirname, relative, resolve } from 'node:path';
import type { Diagnostic, FileReport, FunctionReport } from '../../analysis/report';
import type { Severity } from '../../rules/rule';
import type { SourceFile } from '../../source/text';

export const QUESTIONS = ['convention', 'unwind'] as const;
export type Question = (typeof QUESTIONS)[number];

export interface Entry {
  /** Those in which it holds, unless that is all of its file's. */
  readonly configurations?: readonly string[] | undefined;
}

/** A finding, with nothing that changes when lines move. */
export interface FindingEntry extends Entry {
  readonly function?: string | undefined;
  readonly rule: string;
  readonly severity: Severity;
  readonly message: string;
  /** The text of its line. */
  readonly code: string;
}

/** A function, and the questions on which it was verified or faulty. */
export interface FunctionEntry extends Entry {
  readonly function: string;
  readonly decided: readonly Question[];
}

export interface FileEntries {
  /** Those in which the file was checked. */
  readonly configurations?: readonly string[] | undefined;
  /** Part of the file was not read, in every configuration or in those named. */
  readonly incomplete?: boolean | readonly string[] | undefined;
  readonly findings: readonly FindingEntry[];
  readonly functions: readonly FunctionEntry[];
}

/** By the name that `nameInBaseline` gives each file. */
export type Baseline = ReadonlyMap<string, FileEntries>;

const MAX_CODE = 120;

export function nameInBaseline(baselinePath: string, path: string): string {
  return relative(dirname(resolve(baselinePath)), resolve(path))
    .replaceAll('\\', '/')
    .normalize();
}

/** NASM and MASM number a macro's local labels by the expansions before it. */
export const stableName = (name: string): string => name.replace(/(\.\.@)\d+|(\?\?)[\dA-F]{4}/g, '$1$2N');

/** Leaves out the places that a message names: lines, and in a binary, offsets from a function. */
export function stableMessage(message: string): string {
  return stableName(message)
    .replace(/\b(line) \d+|\b(lines) \d+(?:(?:, | and | or | to )\d+)*/gi, '$1$2 N')
    .replace(/(?<=[\w@$?.])\+0x[\da-f]+\b(?![^[]*\])/gi, '+N')
    .replaceAll('\\', '/')
    .replace(/\s+/g, ' ');
}

/** A binary has no `source`. */
export function findingEntry(diagnostic: Diagnostic, source?: SourceFile): FindingEntry {
  const code = source?.lineText(diagnostic.line - 1) ?? diagnostic.instruction ?? '';
  return {
    function: diagnostic.function && stableName(diagnostic.function),
    rule: diagnostic.rule,
    severity: diagnostic.severity,
    message: stableMessage(diagnostic.message),
    code: code.trim().replace(/\s+/g, ' ').slice(0, MAX_CODE),
  };
}

export const isDecided = (report: FunctionReport, question: Question): boolean =>
  report[question] === 'verified' || report[question] === 'faulty';

export function entriesOf({ diagnostics, functions, incomplete }: FileReport, source?: SourceFile): FileEntries {
  return {
    incomplete: incomplete ? true : undefined,
    findings: diagnostics.filter(({ actionable }) => actionable !== false).map((each) => findingEntry(each, source)),
    functions: functions
      .map((each) => ({
        function: stableName(each.name),
        decided: QUESTIONS.filter((question) => isDecided(each, question)),
      }))
      .filter(({ decided }) => decided.length),
  };
}

export const countEntries = ({ findings, functions }: FileEntries): number => findings.length + functions.length;
