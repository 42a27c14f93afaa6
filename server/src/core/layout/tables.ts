import type { Item, Procedure, Program, RecordFault, Section } from '../program/program';
import { lineName, type Origin } from '../source/origin';
import { readRecord, type UnwindRecord } from './record';
import { flattened, type Place, Ruler, takesSpace } from './ruler';
import { type Cell, type Spot, TableBytes } from './table-bytes';

const ENTRY_SIZE = 12;

/** A RUNTIME_FUNCTION. */
interface TableEntry {
  readonly begin: Place;
  readonly end: Place;
  readonly record: Spot | undefined;
  readonly procedure: Procedure;
}

/** A segment of MASM cannot have the dot in its name. */
function functionTables({ sections, dialect }: Program): Section[] {
  return sections.filter(({ name }) =>
    (dialect === 'masm' ? /^[._]?pdata(?:$|[$.])/i : /^\.pdata(?:$|[$.])/).test(name),
  );
}

/** Reads hand-written `.pdata`, and writes what it says into the code as directives. */
class Tables {
  readonly faults: RecordFault[] = [];
  readonly entries: TableEntry[] = [];
  unread: string | undefined;
  private readonly ruler: Ruler;
  private readonly bytes = new TableBytes();
  private readonly inserted = new Map<Section, Map<number, Item[]>>();

  constructor(program: Program) {
    const { sections } = program;
    this.ruler = new Ruler(sections);
    for (const table of functionTables(program)) this.readEntries(table);
    this.entries.sort(
      (a, b) => sections.indexOf(a.begin.section) - sections.indexOf(b.begin.section) || a.begin.index - b.begin.index,
    );
    let previous: TableEntry | undefined;
    for (const entry of this.entries) {
      if (previous?.end.section === entry.begin.section && previous.end.index > entry.begin.index) {
        this.fault(
          entry.procedure.origin,
          `this entry overlaps the one on ${lineName(previous.procedure.origin)}. End that one where this one starts.`,
          previous.procedure,
        );
        continue;
      }
      this.describe((previous = entry));
    }
  }

  /** `section` with the directives in their places. */
  described(section: Section): Section {
    const inserted = this.inserted.get(section);
    if (!inserted) return section;
    const items = section.items.flatMap((item, index) => [...(inserted.get(index) ?? []), item]);
    return { ...section, items: [...items, ...(inserted.get(section.items.length) ?? [])] };
  }

  private fault(origin: Origin, message: string, procedure?: Procedure, related?: RecordFault['related']): void {
    this.faults.push({ rule: 'invalid-unwind-table', message, origin, procedure, ...(related && { related }) });
  }

  private readEntries(table: Section): void {
    const runs = this.bytes.runsOf(table);
    if (table.items.some((item) => item.kind === 'unread' || (item.kind === 'data' && Number.isNaN(item.length))))
      this.unread = 'part of `.pdata` is not understood';
    for (const { cells: padded } of this.unread ? [] : runs) {
      const cells = padded.slice(0, padded.findLastIndex(({ isPadding }) => !isPadding) + 1);
      const odd =
        cells.find((cell, offset) => cell.isPadding || cell.size !== (offset % 4 ? 0 : 4)) ??
        (cells.length % ENTRY_SIZE ? cells.at(-1) : undefined);
      if (odd) {
        this.unread = '`.pdata` is malformed';
        this.fault(
          odd.origin,
          'each entry of `.pdata` is three addresses of four bytes: the start, the end and the record. This does not fit.',
        );
        continue;
      }
      for (let offset = 0; offset < cells.length; offset += ENTRY_SIZE)
        this.readEntry(cells[offset]!, cells[offset + 4]!, cells[offset + 8]!);
    }
  }

  private readEntry(first: Cell, last: Cell, info: Cell): void {
    const { ruler } = this;
    const [begin, end] = [first, last].map(({ value }) => ruler.address(value));
    if (!begin || !end || begin.section !== end.section)
      return void (this.unread ??= `the code of the entry on ${lineName(first.origin)} cannot be located`);
    if (end.index <= begin.index) {
      this.unread ??= `the entry on ${lineName(first.origin)} covers no code`;
      return this.fault(
        last.origin,
        'this entry ends at or before its start, and so covers no code. Its second address belongs just past the last instruction.',
      );
    }
    const { constant, terms } = flattened(info.value);
    const place = terms.length === 1 ? ruler.labelAt(terms[0]!.symbol) : undefined;
    const spot = place && this.bytes.spotOf(place.section, terms[0]!.symbol);
    const record = spot && constant >= 0 ? { ...spot, offset: spot.offset + constant } : undefined;
    const procedure: Procedure = {
      symbol: undefined,
      unwind: 'windows',
      isTableEntry: true,
      origin: first.origin,
      hasHandler: false,
      unreadUnwind: undefined,
      end: last.origin,
    };
    this.entries.push({ begin, end, record, procedure });
  }

  /** Labels stay with the instruction after them, so an item goes in above those. */
  private insert({ section, index }: Place, item: Item): void {
    let position = index;
    while (position > 0 && !takesSpace(section.items[position - 1]!)) position--;
    const inserted = this.inserted.get(section) ?? new Map<number, Item[]>();
    this.inserted.set(section, inserted.set(position, [...(inserted.get(position) ?? []), item]));
  }

  private describe(entry: TableEntry): void {
    const { begin, end, record: spot, procedure } = entry;
    const { origin } = procedure;
    this.insert(begin, { kind: 'open', procedure, origin });
    const later = this.entries.flatMap(({ record }) =>
      spot && record?.run === spot.run && record.offset > spot.offset ? record.offset : [],
    );
    const record = spot
      ? readRecord(spot, Math.min(...later), this.bytes)
      : `the record of the entry on ${lineName(origin)} is not in this file`;
    const isShared = this.entries.some(
      (other) => other !== entry && other.record?.run === spot?.run && other.record?.offset === spot?.offset,
    );
    const cells = spot?.run.cells.slice(spot.offset, Math.min(...later)).filter(({ isPadding }) => !isPadding);
    if (spot && !isShared && spot.run.cells[spot.offset]?.origin !== spot.run.cells[spot.offset - 1]?.origin)
      procedure.record = [spot.origin, ...new Set(cells!.map((cell) => cell.origin))];
    if (typeof record === 'string') procedure.unreadUnwind = record;
    else if ('message' in record) this.fault(record.origin, record.message, procedure);
    else this.place(entry, record);
    this.insert(end, { kind: 'close', procedure, origin });
  }

  private place({ begin, end, procedure }: TableEntry, { prologSize, codes, hasHandler, parent }: UnwindRecord): void {
    const { ruler } = this;
    procedure.hasHandler = hasHandler;
    const start = parent && ruler.address(parent.value);
    procedure.parent = this.entries.find(
      (other) => other.begin.section === start?.section && other.begin.index === start.index,
    )?.procedure;
    if (parent && !procedure.parent)
      return void (procedure.unreadUnwind = `the parent entry on ${lineName(parent.origin)} is not in this file's table`);
    const steps = [
      { offset: prologSize.value, operation: { kind: 'endProlog' } as const, origin: prologSize.origin },
      ...codes,
    ];
    const places = steps.map(({ offset }) => ruler.offset(begin, offset));
    const lost = steps[places.indexOf(undefined)];
    if (lost)
      return void (procedure.unreadUnwind = `the offset on ${lineName(lost.origin)} cannot be matched to an instruction; write it as a difference of labels`);
    const indexes = places.map((place) => Math.min(Math.max(place!.index, begin.index), end.index));
    const late = indexes.findIndex((index, position) => position > 1 && index > indexes[position - 1]!);
    const outside = late < 0 && indexes[1]! > indexes[0]! ? 1 : -1;
    if (late >= 0 || outside >= 0) {
      const position = Math.max(late, outside);
      const instruction = begin.section.items.slice(0, indexes[position]).findLast(takesSpace)!;
      const message =
        late >= 0
          ? `this code is for ${lineName(instruction.origin)}, which runs after the instruction of the code above it. The unwinder undoes the codes as they are listed: list the last instruction first.`
          : `this code is for ${lineName(instruction.origin)}, but the prolog's size on ${lineName(prologSize.origin)} ends the prolog before that. Make the size reach past it.`;
      return this.fault(steps[position]!.origin, message, procedure, [
        { origin: instruction.origin, message: 'The code is for this instruction.' },
      ]);
    }
    for (let position = steps.length - 1; position >= 0; position--) {
      const { operation, origin } = steps[position]!;
      this.insert(
        { section: begin.section, index: indexes[position]! },
        { kind: 'directive', operation, procedure, origin },
      );
    }
  }
}

export function applyTables(program: Program): Program {
  if (!functionTables(program).length) return program;
  const tables = new Tables(program);
  return {
    ...program,
    sections: program.sections.map((section) => tables.described(section)),
    procedures: [...program.procedures, ...tables.entries.map(({ procedure }) => procedure)],
    recordFaults: [...program.recordFaults, ...tables.faults],
    unreadTables: tables.unread,
  };
}
