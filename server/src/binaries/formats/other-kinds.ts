import { isArchive } from './archive';
import type { Bytes } from './bytes';
import { isUniversal } from './universal';

const MAGICS: readonly (readonly [magic: string, kind: string])[] = [
  ['BC\xc0\xde', 'LLVM bitcode'],
  ['\xde\xc0\x17\x0b', 'LLVM bitcode'],
  ['\0asm', 'WebAssembly'],
  ['BSJB\x01\0', 'a portable PDB of .NET'],
  ['Microsoft C/C++ program database 2.00\r\n\x1a', 'a PDB of version 2'],
  ['MDMP\x93\xa7', 'a minidump'],
  ['\0\0\xff\xff\0\0', 'an entry of an import library'],
  ['\0\0\xff\xff\x01\0', 'an object for link-time code generation'],
  ['\x1f\x8b', 'compressed with gzip'],
  ['\xfd7zXZ\0', 'compressed with xz'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd'],
];

/** A program for Windows has its relocations past the DOS header, which is where the place of its own header is kept. */
function olderProgram(file: Bytes): string | undefined {
  if (!file.startsWith('MZ') || !file.has(0, 64) || !file.data.subarray(0, 64).includes(0)) return undefined;
  const signature = file.text(file.u32(60), 2);
  if (['NE', 'LE', 'LX'].includes(signature)) return 'a program for 16-bit Windows or OS/2';
  return signature !== 'PE' && file.u16(24) >= 28 && file.u16(24) < 64 ? 'a program for DOS' : undefined;
}

/** What a file is, to follow "it is", where it is of a known kind that is no object or image that asm64 reads. */
export function otherKindOf(file: Bytes): string | undefined {
  if (isArchive(file)) return 'a library of objects';
  if (file.startsWith('\x7fELF') && file.has(0, 18) && file.u16(16) === 4) return 'a core dump';
  if (file.startsWith('\xca\xfe\xba\xbe') && file.has(0, 8) && !isUniversal(file)) return 'a Java class';
  return MAGICS.find(([magic]) => file.startsWith(magic))?.[1] ?? olderProgram(file);
}
