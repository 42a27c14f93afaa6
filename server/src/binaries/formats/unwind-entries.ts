import { memo } from '../../core/source/memo';
import { type Binary, bytesAt, type Range, sectionAt, X64 } from './binary';
import { hex, sparing } from './bytes';
import { besideFdes, readCompactList, readCompactUnwind } from './compact-unwind';
import { type CfiEntry, type CfiRecord, readEhFrame } from './eh-frame';
import { entryAt, readWindowsRecord, type TableEntry, type WindowsRecord } from './windows-records';

/** Some code, and how to unwind it. */
export type UnwindEntry = Range &
  (
    | { readonly kind: 'windows'; readonly record: WindowsRecord }
    | { readonly kind: 'cfi'; readonly record: CfiRecord }
    | { readonly kind: 'damaged'; readonly cause: string }
  );

function windowsEntry(binary: Binary, entry: TableEntry): UnwindEntry {
  const causes: string[] = [];
  const record = sparing(causes, () => readWindowsRecord(binary, entry));
  const { begin, end } = entry;
  return record ? { begin, end, kind: 'windows', record } : { begin, end, kind: 'damaged', cause: causes[0]! };
}

function cfiEntries(binary: Binary): CfiEntry[] {
  const read = (table: Binary['unwindTables'][number]): CfiEntry[] => {
    const name = sectionAt(binary, table.address)?.name;
    if (name === '__unwind_info') return sparing(binary.problems, () => readCompactUnwind(binary, table.bytes)) ?? [];
    return name === '__compact_unwind'
      ? readCompactList(binary, table.bytes)
      : readEhFrame(binary, table.address, table.bytes);
  };
  const all = binary.unwindTables.flatMap(read);
  const [compact, fdes] = [all.filter(({ record }) => record.isCompact), all.filter(({ record }) => !record.isCompact)];
  return compact.length ? fdes.concat(besideFdes(binary, compact, fdes)) : fdes;
}

function readAll(binary: Binary): UnwindEntry[] {
  if (binary.format === 'elf' || binary.format === 'macho')
    return cfiEntries(binary).map(({ begin, end, record }) => ({ begin, end, kind: 'cfi', record }));
  return binary.unwindTables.flatMap(({ bytes }): UnwindEntry[] => {
    if (bytes.length % 12) binary.problems.push('the function table ends in the middle of an entry');
    return Array.from({ length: Math.floor(bytes.length / 12) }, (_, index) =>
      windowsEntry(binary, entryAt(bytes, 12 * index)),
    );
  });
}

interface Table {
  readonly entries: UnwindEntry[];
  readonly strays: UnwindEntry[];
}

const tableOf = memo(readTable);

/** In order, each inside a section of code, and none overlapping. */
export const unwindEntries = (binary: Binary): readonly UnwindEntry[] => tableOf(binary).entries;

/** The rest. Unless one is merely empty, it is among the binary's problems. */
export const strayEntries = (binary: Binary): readonly UnwindEntry[] => tableOf(binary).strays;

function readTable(binary: Binary): Table {
  const entries: UnwindEntry[] = [];
  const strays: UnwindEntry[] = [];
  const all = binary.architecture === X64 ? readAll(binary) : [];
  const faults = new Map<string, number>();
  const stray = (fault: string, entry: UnwindEntry): void => {
    faults.set(fault, entry.begin);
    strays.push(entry);
  };
  if (binary.format === 'pe' && all.some(({ begin }, index) => begin < (all[index - 1]?.begin ?? 0)))
    binary.problems.push('the function table is not sorted, and Windows searches it as if it were');
  for (const entry of all.sort((a, b) => a.begin - b.begin)) {
    const { begin, end } = entry;
    // Linkers leave these for the functions that they drop.
    if (!begin && binary.format === 'elf') continue;
    const section = sectionAt(binary, begin);
    if (begin === end) strays.push(entry);
    else if (!section?.isCode || !(end > begin && end <= section.address + section.size))
      stray('lies outside the code', entry);
    else if (begin < (entries.at(-1)?.end ?? 0)) stray('overlaps the one before it', entry);
    else entries.push(entry);
  }
  for (const [fault, begin] of faults) binary.problems.push(`the unwind entry for ${hex(begin)} ${fault}`);
  return { entries, strays };
}

/** Its code runs in a frame that other code has built, as a cold part does. */
export function isFragment(entry: UnwindEntry | undefined, binary: Binary): boolean {
  if (entry?.kind === 'windows') return isChained(entry) || (!entry.record.prologSize && entry.record.codes.length > 0);
  if (entry?.kind !== 'cfi' || entry.record.isCompact) return false;
  // gcc may start one with a `nop`.
  const start = bytesAt(binary, entry.begin, '').data[0] === 0x90 ? 1 : 0;
  return entry.record.steps.filter(({ offset, operation }) => offset <= start && operation.kind === 'cfa').length > 1;
}

export function isChained(entry: UnwindEntry | undefined): boolean {
  return entry?.kind === 'windows' && !!entry.record.parent;
}
