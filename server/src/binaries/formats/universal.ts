// Apple's universal files, which hold one file for each processor.
import { X64 } from './binary';
import { type Bytes, Damage, hex } from './bytes';

const PROCESSORS: Readonly<Record<number, string>> = {
  7: 'x86',
  12: 'arm',
  18: 'ppc',
  0x1000007: X64,
  0x100000c: 'arm64',
  0x1000012: 'ppc64',
};
const [NARROW, WIDE] = [0xcafebabe, 0xcafebabf];
/** A Java class has the same magic, and then a version above this. */
const MAX_SLICES = 30;

export interface Slice {
  readonly architecture: string;
  readonly offset: number;
  readonly size: number;
}

export const processorName = (type: number): string => PROCESSORS[type] ?? `processor ${hex(type)}`;

export const bigEndian = (bytes: Bytes, at: number, size = 4): number =>
  bytes.slice(at, size, 'the header').data.reduce((value, byte) => value * 256 + byte, 0);

export const isUniversal = (file: Bytes): boolean =>
  file.has(0, 8) && [NARROW, WIDE].includes(bigEndian(file, 0)) && bigEndian(file, 4) < MAX_SLICES;

/** It throws `Damage`. */
export function slicesOf(file: Bytes): Slice[] {
  const word = bigEndian(file, 0) === WIDE ? 8 : 4;
  return [...file.table(8, bigEndian(file, 4), 8 + 3 * word, 'the list of architectures')].map((entry) => ({
    architecture: processorName(bigEndian(entry, 0)),
    offset: bigEndian(entry, 8, word),
    size: bigEndian(entry, 8 + word, word),
  }));
}

/** The x64 slice or else the first. Any other file is its own. It throws `Damage`. */
export function mainSlice(file: Bytes): Pick<Slice, 'offset' | 'size'> {
  if (!isUniversal(file)) return { offset: 0, size: file.length };
  const slices = slicesOf(file);
  const chosen = slices.find(({ architecture }) => architecture === X64) ?? slices[0];
  if (!chosen) throw new Damage('it is a universal file with nothing in it');
  return chosen;
}
