// `asm64 inspect FILE ADDRESS...`
import { readFileSync } from 'node:fs';
import { type Found, ModuleSymbols } from '../../binaries/crash/module-symbols';
import { hex } from '../../binaries/formats/bytes';
import type { SourceFrame } from '../../binaries/symbols/lines';
import { printable } from './output';

/** Public, as JSON. */
export interface NamedAddress {
  readonly address: number;
  /** The innermost first. It is empty where nothing is known. */
  readonly frames: readonly SourceFrame[];
}

/** `-` stands for the words of the standard input. */
export function parseAddresses(words: readonly string[]): number[] {
  return words
    .flatMap((word) => (word === '-' ? (readFileSync(0, 'utf8').match(/\S+/g) ?? []) : word))
    .map((word) => {
      if (!/^(?:0x)?0*[\da-f]{1,13}$/i.test(word))
        throw new Error(`inspect takes one file, and then hexadecimal addresses from its base; not "${word}"`);
      return parseInt(word, 16);
    });
}

export function nameAddresses(
  found: Found,
  addresses: readonly number[],
  demangle: (names: readonly string[]) => string[],
): NamedAddress[] {
  const described = new ModuleSymbols(found).describe(addresses);
  const names = demangle(described.flat().map((frame) => frame.function ?? ''));
  let next = 0;
  return described.map((frames, index) => ({
    address: addresses[index]!,
    frames: frames
      .map((frame) => ({ ...frame, function: names[next++] || undefined }))
      .filter((frame) => frame.function ?? frame.file),
  }));
}

export function addressLines({ address, frames }: NamedAddress): string[] {
  if (!frames.length) return [`${hex(address)}  (no name)`];
  return frames.map(({ function: name = '(no name)', file, line }, index) =>
    printable(
      `${hex(address)}  ${name}${file ? `  ${file}:${line}` : ''}${index < frames.length - 1 ? '  (inlined)' : ''}`,
    ),
  );
}
