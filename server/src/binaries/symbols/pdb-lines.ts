import { floorIndex } from '../../core/source/collections';
import type { SourceLine } from '../formats/codeview';
import type { Pdb } from '../formats/pdb';
import type { LineFinder } from './lines';

/**
 * Takes the outermost function's line from the PDB itself, and only the inlined calls from `symbolizer`: of two lines at
 * one address, llvm-symbolizer gives the first, which has no code.
 */
export function withPdbLines(pdb: Pdb, symbolizer: LineFinder | undefined): LineFinder {
  let lines: readonly SourceLine[] | undefined;
  const find: LineFinder = (addresses) => {
    const sorted = (lines ??= pdb.readLines());
    const found = symbolizer?.(addresses);
    return addresses.map((address, index) => {
      const frames = found?.[index] ?? [];
      const own = sorted[floorIndex(sorted, address, (each) => each.address)];
      if (!own || address >= own.address + own.size) return frames;
      return [...frames.slice(0, -1), { ...frames.at(-1), file: own.path, line: own.line }];
    });
  };
  find.startsIn = ({ begin, end }): number[] => {
    const sorted = (lines ??= pdb.readLines());
    const upTo = (address: number): number => floorIndex(sorted, address, (each) => each.address) + 1;
    return sorted.slice(upTo(begin - 1), upTo(end - 1)).map(({ address }) => address);
  };
  return find;
}
