// Apple's `__unwind_info`. An encoding describes a function's body alone, so it is wrong in a prolog or an epilog.
import { floorIndex } from '../../core/source/collections';
import type { CfiOperation } from '../../core/program/cfi';
import { type Binary, bytesAt, sectionAt } from './binary';
import { Allowance, type Bytes } from './bytes';
import type { CfiEntry } from './eh-frame';

/** DWARF's numbers of rbx, r12 to r15, and rbp. */
const COLUMNS = [3, 12, 13, 14, 15, 6];
const Mode = { framed: 1, small: 2, large: 3 };
const REGULAR_PAGE = 2;

function operationsOf(encoding: number, code: Bytes): CfiOperation[] | undefined {
  const [mode, size] = [(encoding >> 24) & 15, (encoding >> 16) & 255];
  const saved = (column: number | undefined, offset: number): CfiOperation[] =>
    column ? [{ kind: 'offset', column, offset }] : [];
  if (mode === Mode.framed) {
    const others = [0, 1, 2, 3, 4].flatMap((slot) =>
      saved(COLUMNS[((encoding >> (3 * slot)) & 7) - 1], -16 - 8 * (size - slot)),
    );
    return [{ kind: 'cfa', column: 6, offset: 16 }, ...saved(6, -16), ...others];
  }
  if (mode !== Mode.small && (mode !== Mode.large || !code.has(size, 4))) return undefined;
  // A large frame's size is read from its `sub`. The order of the pushes is a permutation's number.
  const offset = mode === Mode.small ? size * 8 : code.u32(size) + ((encoding >> 13) & 7) * 8;
  const count = Math.min(6, (encoding >> 10) & 7);
  const digits: number[] = [];
  for (let [slot, rest] = [count - 1, encoding & 1023]; slot >= 0; rest = Math.floor(rest / (6 - slot--)))
    digits[slot] = rest % (6 - slot);
  const left = [...COLUMNS];
  return [
    { kind: 'cfa', offset },
    ...digits.flatMap((digit, slot) => saved(left.splice(digit, 1)[0], -8 - 8 * (count - slot))),
  ];
}

function entryOf(
  binary: Binary,
  begin: number,
  end: number,
  encoding: number,
  handlerData: number | undefined,
): CfiEntry[] {
  const steps = operationsOf(encoding, bytesAt(binary, begin, 'the code'))?.map((operation) => ({
    offset: 0,
    operation,
  }));
  return steps
    ? [{ begin, end, record: { steps, isWhole: true, isSignalFrame: false, isCompact: true, handlerData } }]
    : [];
}

/** Each function's table of call sites. The list runs from where the first index points to where the last does. */
function handlersOf(table: Bytes): Map<number, number> {
  const [index, count] = [table.u32(20), table.u32(24)];
  const [first, last] = count ? [table.u32(index + 8), table.u32(index + 12 * count - 4)] : [0, 0];
  const entries = table.clipped(first, last - first, 'the list of handlers').entries(8, 'a handler');
  return new Map(Array.from(entries, (entry) => [entry.u32(0), entry.u32(4)]));
}

/** Functions whose encoding points to DWARF are left out. It throws `Damage`. */
export function readCompactUnwind(binary: Binary, table: Bytes): CfiEntry[] {
  const starts: [address: number, encoding: number][] = [];
  const handlers = handlersOf(table);
  const allowance = new Allowance(table.length);
  for (const index of table.table(table.u32(20), table.u32(24), 12, 'the index of pages')) {
    if (!index.u32(4)) {
      starts.push([index.u32(0), 0]);
      continue;
    }
    const page = table.clipped(index.u32(4), Infinity, 'a page of encodings');
    const isRegular = page.u32(0) === REGULAR_PAGE;
    allowance.spend(page.u16(6));
    for (const entry of page.table(page.u16(4), page.u16(6), isRegular ? 8 : 4, 'the entries')) {
      const [number, common] = [entry.u8(3), table.u32(8)];
      if (isRegular) starts.push([entry.u32(0), entry.u32(4)]);
      else {
        const encoding =
          number < common ? table.u32(table.u32(4) + 4 * number) : page.u32(page.u16(8) + 4 * (number - common));
        starts.push([index.u32(0) + (entry.u32(0) & 0xffffff), encoding]);
      }
    }
  }
  return starts.flatMap(([begin, encoding], position) => {
    const section = sectionAt(binary, begin);
    const end = section && Math.min(starts[position + 1]?.[0] ?? 0, section.address + section.size);
    return end ? entryOf(binary, begin, end, encoding, handlers.get(begin)) : [];
  });
}

/** An object's `__compact_unwind`, which the linker packs into `__unwind_info`. */
export function readCompactList(binary: Binary, table: Bytes): CfiEntry[] {
  return [...table.entries(32, 'the compact unwind data')].flatMap((entry) => {
    const begin = entry.unsigned(0, 8);
    return entryOf(binary, begin, begin + entry.u32(8), entry.u32(12), entry.unsigned(24, 8) || undefined);
  });
}

/** The linker merges neighbours that have one encoding, so an entry is cut at each function. An FDE is more exact, and wins. */
export function besideFdes(binary: Binary, compact: readonly CfiEntry[], fdes: readonly CfiEntry[]): CfiEntry[] {
  const sorted = fdes.toSorted((a, b) => a.begin - b.begin);
  const starts = binary.symbols.flatMap(({ address, isFunction }) => (isFunction ? address : []));
  const cuts = [...new Set([...starts, ...(binary.functionStarts ?? []), ...fdes.map(({ begin }) => begin)])].sort(
    (a, b) => a - b,
  );
  const pieces: CfiEntry[] = [];
  let next = 0;
  for (const { begin, end, record } of compact.toSorted((a, b) => a.begin - b.begin)) {
    for (let from = begin, to: number; from < end; from = to) {
      while ((cuts[next] ?? Infinity) <= from) next++;
      to = Math.min(cuts[next] ?? end, end);
      const fde = sorted[floorIndex(sorted, from, (each) => each.begin)];
      if (!fde || fde.end <= from) pieces.push({ begin: from, end: to, record });
    }
  }
  return pieces;
}
