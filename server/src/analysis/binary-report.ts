import { type Binary, sectionAt, X64 } from '../binary/binary';
import { Damage } from '../binary/bytes';
import { lift } from '../lift/lift';
import type { Listing } from '../lift/listing';
import type { Origin } from '../source/origin';
import { type Analysis, analyseProgram, type Settings } from './analyse';
import type { BinaryPlace, FileReport } from './report';

/** It throws `Damage` for a file that cannot be checked at all. */
export function analyseBinary(binary: Binary, path: string, settings: Settings = {}): Analysis {
  if (binary.architecture === 'unknown') throw new Damage(binary.problems[0]);
  if (binary.architecture !== X64) throw new Damage(`it is for ${binary.architecture}, and asm64 checks only x64`);
  if (binary.format === 'macho') throw new Damage('asm64 checks COFF, PE and ELF, and this is Mach-O');
  return analyseProgram(lift(binary, path), settings);
}

/** As `inspect` gives it: from the image's base, or in an object from the start of the section. */
export const shownAddress = (binary: Binary, address: number, inside = address): number =>
  address - (binary.isObject ? (sectionAt(binary, inside)?.address ?? 0) : 0);

/** A binary has no lines, so each is 1. */
export function toBinaryReport({ program, verdicts, findings }: Analysis): FileReport {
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
  return {
    path,
    format: binary.format,
    dialect: program.dialect,
    target: program.target,
    incomplete: program.incomplete,
    includedBy: undefined,
    functions: verdicts.map(({ name, origin, status, reason }) => ({
      name,
      line: 1,
      address: shownAddress(binary, origin.start),
      status,
      reason,
    })),
    diagnostics: findings.map(({ rule, severity, message, origin, related = [] }) => ({
      rule,
      severity,
      message,
      ...span,
      ...placeOf(origin),
      related: related.map((other) => ({ message: other.message, path, ...span, ...placeOf(other.origin) })),
    })),
  };
}
