import { dirname, join } from 'node:path';
import type { Binary } from '../../binaries/formats/binary';
import { Bytes, sparing } from '../../binaries/formats/bytes';
import { isPdb, readPdb } from '../../binaries/formats/pdb';
import { readBytes } from './binaries';

/** Gives a PE image the names in its PDB, if that lies beside it and is of the same build. */
export function addPdbSymbols(image: Binary, path: string): void {
  const beside = join(dirname(path), image.debugFile ?? '');
  const file = sparing([], () => new Bytes(readBytes(beside)));
  const pdb = file && isPdb(file) ? readPdb(file, beside) : undefined;
  if (pdb && pdb.debugId === image.debugId) for (const symbol of pdb.symbols) image.symbols.push(symbol);
}
