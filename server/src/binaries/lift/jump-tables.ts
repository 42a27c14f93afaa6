import { type Binary, bytesAt, type Range } from '../formats/binary';
import { rangeAt } from '../formats/functions';
import { isChained, isFragment, type UnwindEntry } from '../formats/unwind-entries';

export interface JumpTable {
  readonly targets: number[];
}

/** The code between two places where a function may start. */
export interface Extent extends Range {
  /** Its instructions, as decoding from the start finds them. Absent where that meets data. */
  readonly starts: ReadonlySet<number> | undefined;
}

const MAX_CASES = 4096;
const MAX_CHAIN = 32;

function rootOf(entry: UnwindEntry | undefined, entries: readonly UnwindEntry[]): UnwindEntry | undefined {
  let root = entry;
  for (let links = 0; root?.kind === 'windows' && root.record.parent && links < MAX_CHAIN; links++)
    root = rangeAt(entries, root.record.parent.begin);
  return root;
}

/**
 * Reads the data at `address` as a table of places in the function `own`: offsets from the table, addresses, or offsets
 * from the image. It ends at a value that is no such place, or where something that `isNamed` starts.
 */
export function findTable(
  binary: Binary,
  address: number,
  own: Extent,
  entries: readonly UnwindEntry[],
  isNamed: (address: number) => boolean,
): JumpTable | undefined {
  const bytes = bytesAt(binary, address, 'a table');
  const forms: [number, (at: number) => number][] = [
    [
      8,
      (at) =>
        (binary.isObject ? undefined : binary.relocations.get(address + at)?.target) ??
        bytes.unsigned(at, 8) - Number(binary.base),
    ],
    [4, (at) => address + bytes.i32(at)],
    [4, (at) => (binary.format === 'elf' || binary.format === 'macho' ? NaN : bytes.u32(at))],
  ];
  const isOwn = (target: number): boolean =>
    target >= own.begin && target < own.end && target !== address && (own.starts?.has(target) ?? true);
  const mine = rangeAt(entries, own.begin);
  const root = rootOf(mine, entries);
  /** It lies in another entry of the same chain. */
  const isSibling = (target: number): boolean => {
    const entry = rangeAt(entries, target);
    return !!entry && entry !== mine && rootOf(entry, entries) === root;
  };
  for (const [unit, read] of forms) {
    const targets: number[] = [];
    for (
      let size = 0;
      bytes.has(size, unit) && size < MAX_CASES * unit && !(size && isNamed(address + size));
      size += unit
    ) {
      const target = read(size);
      // A table whose cases count from 1 may leave its first entry empty.
      if (!size && !bytes.unsigned(0, unit)) continue;
      const entry = rangeAt(entries, target);
      // A case that cannot happen is sent to the function's end.
      if (target === own.end && !isFragment(entry, binary)) continue;
      if (!isOwn(target) && !isSibling(target) && (isChained(entry) || !isFragment(entry, binary))) break;
      targets.push(target);
    }
    if (targets.some((target) => isOwn(target) || isSibling(target))) return { targets: [...new Set(targets)] };
  }
  return undefined;
}
