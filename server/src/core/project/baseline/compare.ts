import type { BaselineResult, Diagnostic, FileReport, FunctionReport } from '../../analysis/report';
import { findRegister } from '../../isa/registers';
import type { Program } from '../../program/program';
import { append } from '../../source/collections';
import type { SourceFile } from '../../source/text';
import {
  type Entry,
  type FileEntries,
  type FindingEntry,
  findingEntry,
  type FunctionEntry,
  isDecided,
  QUESTIONS,
  stableName,
} from './entries';

/** What was read of a source. A binary has none. */
export interface Text {
  readonly file: SourceFile;
  readonly inactive: Program['inactive'];
}

/** How one report differs from the entries that apply to it. */
export interface Comparison {
  readonly known: ReadonlySet<Diagnostic>;
  /** The entries that match nothing. */
  readonly unused: ReadonlySet<Entry>;
  readonly undecided: BaselineResult['undecided'];
}

export const NO_ENTRIES: FileEntries = { findings: [], functions: [] };
const SUBJECTS = { convention: 'calling convention', unwind: 'unwind data' };

/** Information that becomes a warning is new, since it did not fail before. */
const kindOf = (entry: FindingEntry): string =>
  JSON.stringify([entry.function, entry.rule, entry.severity === 'information']);

const registersIn = (message: string): string =>
  [...new Set(message.match(/\w+/g))]
    .filter((word) => findRegister(word))
    .sort()
    .join();

/** What a finding and an entry must share, the strictest first, so that of equal findings the new one is the one left. */
const KEYS: readonly ((entry: FindingEntry) => string)[] = [
  (entry) => `${kindOf(entry)}${entry.message}\n${entry.code}`,
  (entry) => `${kindOf(entry)}${entry.message}`,
  // A message changes with a size in it, and with the version of asm64.
  (entry) => `${kindOf(entry)}${registersIn(entry.message)}\n${entry.code}`,
];

/** Each entry excuses one finding. */
function knownFindings(
  diagnostics: readonly Diagnostic[],
  entries: readonly FindingEntry[],
  source: SourceFile | undefined,
): { known: Set<Diagnostic>; unused: readonly Entry[] } {
  const found = diagnostics.map((diagnostic) => ({ diagnostic, entry: findingEntry(diagnostic, source) }));
  const known = new Set<Diagnostic>();
  let unused = entries;
  for (const key of KEYS) {
    const byKey = new Map<string, FindingEntry[]>();
    for (const entry of unused) append(byKey, key(entry), entry);
    for (const { diagnostic, entry } of found)
      if (!known.has(diagnostic) && byKey.get(key(entry))?.pop()) known.add(diagnostic);
    unused = [...byKey.values()].flat();
  }
  return { known, unused };
}

/** Gives the function that says why a name is missing from a report, unless its function seems to have been deleted. */
function absences(report: FileReport, entries: FileEntries, text?: Text): (name: string) => string | undefined {
  const { incomplete, functions } = report;
  const isUndecided = functions.every((each) => !isDecided(each, 'convention'));
  if (incomplete && (!entries.incomplete || isUndecided)) return () => `the file is only partly read: ${incomplete}`;
  if (functions.length && isUndecided) return () => `nothing in the file is decided: ${functions[0]!.reason}`;
  // A macro may paste the name together, so it need not stand in the branch.
  if (!functions.length && text?.inactive.length) return () => 'a conditional leaves out all the functions of the file';
  let inactiveWords: Set<string> | undefined;
  return (name) => {
    inactiveWords ??= new Set(
      text?.inactive.flatMap(({ file, start, end }) => file.text.slice(start, end).match(/[\w.$@?]+/g) ?? []),
    );
    return inactiveWords.has(name) ? 'a conditional leaves it out with this target and these definitions' : undefined;
  };
}

function compareFunctions(
  report: FileReport,
  entries: FileEntries,
  text?: Text,
): { deleted: Entry[]; undecided: Comparison['undecided'] } {
  const [before, now] = [new Map<string, FunctionEntry[]>(), new Map<string, FunctionReport[]>()];
  for (const entry of entries.functions) append(before, entry.function, entry);
  for (const each of report.functions) append(now, stableName(each.name), each);
  const whyAbsent = absences(report, entries, text);
  const undecided: BaselineResult['undecided'][number][] = [];
  const deleted: Entry[] = [];
  for (const [name, recorded] of before) {
    const namesakes = now.get(name);
    if (!namesakes) {
      const why = whyAbsent(name);
      const message = `${name} was decided in the baseline, and is no longer found: ${why}`;
      if (why) undecided.push({ name, line: 1, message });
      else deleted.push(...recorded);
      continue;
    }
    for (const question of QUESTIONS) {
      const lost = namesakes.find((each) => each[question] === 'unchecked');
      const wanted = recorded.filter(({ decided }) => decided.includes(question)).length;
      if (!lost || namesakes.filter((each) => isDecided(each, question)).length >= wanted) continue;
      const message = `The ${SUBJECTS[question]} of ${lost.name} was decided in the baseline, and is now unchecked: ${lost.reason}`;
      undecided.push({ name: lost.name, line: lost.line, message });
      break;
    }
  }
  return { deleted, undecided: undecided.sort((a, b) => a.line - b.line) };
}

export function compare(report: FileReport, entries: FileEntries, text?: Text): Comparison {
  const { known, unused } = knownFindings(report.diagnostics, entries.findings, text?.file);
  const { deleted, undecided } = compareFunctions(report, entries, text);
  return { known, unused: new Set([...unused, ...deleted]), undecided };
}
