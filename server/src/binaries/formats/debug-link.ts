import { roundUp } from '../../core/source/numbers';
import { fileName } from '../../core/source/text';
import type { Binary } from './binary';

/** The debug file that a stripped ELF image names, and the CRC-32 of that whole file. */
export function debugLinkOf({ sections }: Binary): { name: string; checksum: number } | undefined {
  const bytes = sections.find(({ name }) => name === '.gnu_debuglink')?.bytes;
  const at = roundUp((bytes?.data.indexOf(0) ?? -1) + 1, 4);
  return at && bytes?.has(at, 4) ? { name: fileName(bytes.text(0)), checksum: bytes.u32(at) } : undefined;
}
