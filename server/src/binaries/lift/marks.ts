import type { CfiRecord } from '../formats/eh-frame';
import type { UnwindEntry } from '../formats/unwind-entries';
import type { WindowsRecord } from '../formats/windows-records';
import type { CfiDirective, Directive, EpilogDirective, Procedure } from '../../core/program/program';

/** A directive without its origin. It takes effect at the first instruction that starts at or past `offset`. */
export interface Mark {
  offset: number;
  readonly item: Omit<Directive, 'origin'> | Omit<EpilogDirective, 'origin'> | Omit<CfiDirective, 'origin'>;
}

/** `settle` gives the offset of the first instruction at or past one. A string is a fault of the record. */
function windowsMarks(
  { version, prologSize, codes, epilogs }: WindowsRecord,
  procedure: Procedure,
  settle: (offset: number) => number,
): Mark[] | string {
  const past = version === 3 ? 1 : 0;
  const places = codes.map(({ offset }) => settle(offset + past));
  if (places.some((place, index) => place > (places[index - 1] ?? Infinity)))
    return "the record's codes are not listed from the last instruction to the first, and the unwinder undoes them as they are listed";
  if (places[0]! > settle(prologSize)) return "a code lies past the record's size of the prolog";
  const directive = (offset: number, operation: Directive['operation']): Mark => ({
    offset,
    item: { kind: 'directive', operation, procedure },
  });
  const inEpilog = (offset: number, operation: EpilogDirective['operation']): Mark => ({
    offset,
    item: { kind: 'epilog', operation, procedure },
  });
  if (epilogs.some(({ returnsToParent }) => returnsToParent))
    procedure.unreadUnwind = 'one of its epilogs returns to another fragment';
  return [
    ...codes.map(({ operation }, index) => directive(places[index]!, operation)).reverse(),
    directive(settle(prologSize), { kind: 'endProlog' }),
    ...epilogs
      .toSorted((a, b) => a.offset - b.offset)
      .flatMap(({ offset, last, codes: own }) => [
        inEpilog(offset, { kind: 'begin' }),
        ...own.map((code) => inEpilog(offset + code.offset + 1, code.operation)),
        inEpilog(last, { kind: 'end' }),
      ]),
  ];
}

function cfiMarks({ steps, isWhole, isSignalFrame, isCompact }: CfiRecord, procedure: Procedure): Mark[] {
  if (isCompact) {
    procedure.unreadUnwind = 'it has compact unwind data, which does not describe a prolog or an epilog';
    // As directives, its rules would say that the function is entered with its frame built.
    return [];
  }
  if (isSignalFrame) procedure.unreadUnwind = 'it is a signal frame';
  else if (!isWhole) procedure.unreadUnwind = 'its CFI has an operation that asm64 does not know';
  return steps.map(({ offset, operation }) => ({ offset, item: { kind: 'cfi', operation } }));
}

/** What an entry says, as the directives that would have written it, in order. A string is a fault of the record. */
export function marksOf(entry: UnwindEntry, procedure: Procedure, settle: (offset: number) => number): Mark[] | string {
  if (entry.kind === 'damaged') return entry.cause;
  return entry.kind === 'cfi' ? cfiMarks(entry.record, procedure) : windowsMarks(entry.record, procedure, settle);
}
