import { floorIndex } from '../../core/source/collections';
import { type Binary, type BinarySymbol, type Range, sectionAt } from './binary';
import { type UnwindEntry, unwindEntries } from './unwind-entries';

/** The code of one unwind entry, or of a symbol that has none. */
export interface BinaryFunction extends Range {
  readonly name: string | undefined;
  readonly entry: UnwindEntry | undefined;
}

export function rangeAt<T extends Range>(sorted: readonly T[], address: number): T | undefined {
  const range = sorted[floorIndex(sorted, address, ({ begin }) => begin)];
  return range && address < range.end ? range : undefined;
}

/** NASM writes `.loop` under `f` as `f.loop`, and other assemblers start such a label with a sign. */
export const isInnerLabel = ({ name, isFunction }: BinarySymbol): boolean => !isFunction && /[.$]|^L+\w*\d$/.test(name);

const rank = (symbol: BinarySymbol): number =>
  (symbol.isFunction ? 8 : 0) +
  (isInnerLabel(symbol) ? 0 : 4) +
  (symbol.isGlobal ? 2 : 0) +
  (symbol.name[0] === '_' ? 0 : 1);

/** The best name for each address that has one. */
export function namesOf(symbols: readonly BinarySymbol[]): Map<number, BinarySymbol> {
  const best = new Map<number, BinarySymbol>();
  for (const symbol of symbols) {
    const other = best.get(symbol.address);
    if (symbol.name && (!other || rank(symbol) > rank(other))) best.set(symbol.address, symbol);
  }
  return best;
}

/** In order. `more` are symbols from another file, such as a PDB. A chained entry has the name of its first. */
export function functionsOf(binary: Binary, more: readonly BinarySymbol[] = []): BinaryFunction[] {
  const names = namesOf(binary.symbols.concat(more));
  const entries = unwindEntries(binary);
  const inherited = new Map<number, string | undefined>();
  const described = entries.map((entry): BinaryFunction => {
    const { begin, end } = entry;
    const parent = entry.kind === 'windows' ? entry.record.parent?.begin : undefined;
    const own = names.get(begin);
    const name =
      parent !== undefined && (!own || isInnerLabel(own))
        ? (inherited.get(parent) ?? names.get(parent)?.name)
        : own?.name;
    inherited.set(begin, name);
    return { begin, end, name, entry };
  });
  const bare = [...names.values()].filter(
    (symbol) =>
      !symbol.isData &&
      !isInnerLabel(symbol) &&
      sectionAt(binary, symbol.address)?.isCode &&
      !rangeAt(entries, symbol.address),
  );
  const starts = [...entries.map(({ begin }) => begin), ...bare.map(({ address }) => address)].sort((a, b) => a - b);
  const named = bare.map(({ name, address, size }): BinaryFunction => {
    const section = sectionAt(binary, address)!;
    const next = starts[floorIndex(starts, address, (start) => start) + 1] ?? Infinity;
    return {
      begin: address,
      end: Math.min(next, section.address + section.size, address + (size || Infinity)),
      name,
      entry: undefined,
    };
  });
  return described.concat(named).sort((a, b) => a.begin - b.begin);
}

/** For a file that has symbols and no code. One with no size reaches to the next. */
export function rangesOf(symbols: readonly BinarySymbol[]): (Range & { readonly name: string })[] {
  const sizes = new Map(symbols.filter(({ size }) => size).map(({ address, size }) => [address, size]));
  return [...namesOf(symbols).values()]
    .sort((a, b) => a.address - b.address)
    .map(({ name, address }, index, all) => ({
      name,
      begin: address,
      end: sizes.has(address) ? address + sizes.get(address)! : (all[index + 1]?.address ?? address),
    }));
}
