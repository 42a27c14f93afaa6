import type { Binary } from './binary';
import { isSymbolText, readSymbolText, type SymbolText } from './breakpad';
import { Bytes } from './bytes';
import { isCoff, readCoff } from './coff';
import { readElf } from './elf';
import { isMachO, readMachO } from './macho';
import { otherKindOf } from './other-kinds';
import { isPdb, type Pdb, readPdb } from './pdb';
import { readPe } from './pe';

function readerOf(file: Bytes): ((file: Bytes, path: string) => Binary) | undefined {
  if (otherKindOf(file)) return undefined;
  if (file.startsWith('\x7fELF')) return readElf;
  // Text may start with MZ too, but has no zeros.
  if (file.startsWith('MZ') && file.data.subarray(0, 64).includes(0)) return readPe;
  return isMachO(file) ? readMachO : isCoff(file) ? readCoff : undefined;
}

/** It may be of a kind that asm64 does not read. */
export const isBinary = (data: Uint8Array): boolean => !!(readerOf(new Bytes(data)) ?? otherKindOf(new Bytes(data)));

/** Why a file could not be opened. `wanted` names the formats that would have been. */
export function whyUnread(data: Uint8Array, wanted: string): string {
  const kind = otherKindOf(new Bytes(data));
  return kind ? `it is ${kind}, which this command does not read` : `it is no ${wanted} file`;
}

/** Undefined when it is no object or image. Damage is listed in `problems`. */
export function openBinary(data: Uint8Array, path: string): Binary | undefined {
  const file = new Bytes(data);
  return readerOf(file)?.(file, path);
}

/** Any file that describes a module's code. */
export type Module = Binary | Pdb | SymbolText;

export function openModule(data: Uint8Array, path: string): Module | undefined {
  const file = new Bytes(data);
  return isPdb(file) ? readPdb(file, path) : isSymbolText(file) ? readSymbolText(file) : openBinary(data, path);
}
