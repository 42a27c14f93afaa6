import { type Binary, type Range, shownAddress, X64 } from '../formats/binary';
import { Damage } from '../formats/bytes';
import { rangeAt } from '../formats/functions';
import { lift, partsOf } from './lift';
import type { Listing } from './listing';
import type { Origin } from '../../core/source/origin';
import { type Analysis, analyseProgram, type Settings } from '../../core/analysis/analyse';
import { type BinaryPlace, type FileReport, verdictFields } from '../../core/analysis/report';

/** The analysis of the part that holds `address`. It throws `Damage`. */
export function analyseAround(binary: Binary, address: number): Analysis {
  return analyseProgram(lift(binary, '', rangeAt(partsOf(binary), address)!), {});
}

/** Only fragments and what lies in `part` are reported: the rest was read because it is jumped to. A binary has no lines, so each is 1. */
function reportOn({ program, verdicts, findings }: Analysis, part: Range): FileReport {
  const listing = program.file as Listing;
  const { binary, path } = listing;
  const span = { line: 1, column: 1, endLine: 1, endColumn: 1 };
  const placeOf = (origin: Origin): BinaryPlace => {
    const { name, offset } = listing.placeOf(origin.start);
    const address = shownAddress(binary, origin.start);
    return {
      function: name,
      offset,
      address,
      instruction: listing.instructionAt(origin.start),
      unwindCode: listing.notes.get(origin)?.(),
    };
  };
  const own = verdicts.filter(
    ({ origin, entry }) => entry.isFragment || (origin.start >= part.begin && origin.start < part.end),
  );
  const foreign = new Set(verdicts.flatMap((verdict) => verdict.findings));
  for (const finding of own.flatMap((verdict) => verdict.findings)) foreign.delete(finding);
  const hidden = new Set([...foreign].map(({ origin }) => origin));
  return {
    path,
    format: binary.format,
    dialect: program.dialect,
    target: program.target,
    incomplete: program.incomplete,
    includedBy: undefined,
    functions: own.map((verdict) => ({
      name: verdict.name,
      line: 1,
      address: shownAddress(binary, verdict.origin.start),
      ...verdictFields(verdict),
    })),
    diagnostics: findings
      .filter(({ origin }) => !hidden.has(origin))
      .map(({ rule, severity, message, origin, related = [] }) => ({
        rule,
        severity,
        message,
        ...span,
        ...placeOf(origin),
        related: related.map((other) => ({ message: other.message, path, ...span, ...placeOf(other.origin) })),
      })),
  };
}

/** It throws `Damage` for a file that cannot be checked at all. */
export function checkBinary(binary: Binary, path: string, settings: Settings = {}): FileReport {
  if (binary.architecture === 'unknown') throw new Damage(binary.problems[0]);
  if (binary.architecture !== X64) throw new Damage(`it is for ${binary.architecture}, and asm64 checks only x64`);
  const reports = partsOf(binary).map((part) => reportOn(analyseProgram(lift(binary, path, part), settings), part));
  const functions = reports.flatMap((report) => report.functions);
  const diagnostics = reports.flatMap((report) => report.diagnostics);
  return {
    ...reports[0]!,
    functions:
      reports.length > 1
        ? [...new Map(functions.map((each) => [`${each.name} ${each.address}`, each])).values()].sort(
            (a, b) => a.address! - b.address!,
          )
        : functions,
    diagnostics: [
      ...new Map(
        diagnostics.map((each) => [`${each.rule} ${each.function} ${each.address} ${each.message}`, each]),
      ).values(),
    ],
  };
}
