import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import type { Binary, BinarySymbol } from '../../binaries/formats/binary';
import { openBinary } from '../../binaries/formats/open';
import { findProgram } from './toolchain';

const [TIME_LIMIT_MS, MAX_BYTES] = [60_000, 2 ** 28];

/** The symbols that Fedora and Android keep in a stripped image, as an ELF file packed with xz. A failure is added to `notes`. */
export function miniDebugSymbols(path: string, image: Binary, notes: string[]): readonly BinarySymbol[] {
  const packed = image.sections.find(({ name }) => name === '.gnu_debugdata')?.bytes;
  if (!packed?.length) return [];
  const xz = findProgram('xz');
  const result = xz
    ? spawnSync(xz, ['-dc'], { input: packed.data, maxBuffer: MAX_BYTES, timeout: TIME_LIMIT_MS })
    : undefined;
  const inner = result?.status === 0 ? openBinary(result.stdout, path) : undefined;
  if (!inner)
    notes.push(
      `The MiniDebugInfo of ${basename(path)} ${xz ? 'cannot be unpacked' : 'needs xz, which is not installed'}.`,
    );
  const shift = Number((inner?.base ?? 0n) - image.base);
  return inner?.symbols.map((symbol) => ({ ...symbol, address: symbol.address + shift })) ?? [];
}
