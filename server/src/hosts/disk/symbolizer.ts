import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import type { Binary } from '../../binaries/formats/binary';
import { hex } from '../../binaries/formats/bytes';
import type { LineFinder, SourceFrame } from '../../binaries/symbols/lines';
import { findProgram } from './toolchain';

const TIME_LIMIT_MS = 300_000;

/** Both tools are told to print each address, then a name and a place for each function at it. */
function parse(output: string): SourceFrame[][] {
  return output
    .split(/^0x[\da-f]+\r?\n/m)
    .slice(1)
    .map((block) =>
      [...block.matchAll(/^(.*?)\r?\n(.*?):(\d+|\?)(?: \(discriminator \d+\))?\r?$/gm)].map(([, name, file, line]) => ({
        function: name === '??' ? undefined : name,
        ...(Number(line) > 0 && file !== '??' && { file, line: Number(line) }),
      })),
    );
}

function run(program: string, args: string[], base: bigint, addresses: readonly number[]): SourceFrame[][] {
  const { stdout } = spawnSync(program, args, {
    input: addresses.map((address) => `${hex(base + BigInt(address))}\n`).join(''),
    // Neither is to ask a server for symbols.
    env: { ...process.env, DEBUGINFOD_URLS: '', LLVM_SYMBOLIZER_OPTS: '' },
    encoding: 'utf8',
    maxBuffer: 2 ** 29 - 24,
    timeout: TIME_LIMIT_MS,
  });
  return parse(stdout ?? '');
}

/** An image, and the PDB to read in place of its DWARF. */
export interface LineSource {
  readonly path: string;
  readonly image: Binary;
  readonly pdb: string | undefined;
}

/**
 * llvm-symbolizer reads the PDB that an image names, whatever its id and even where there is DWARF. So it is given a copy
 * that names the right one, or none.
 */
function staged({ path, image, pdb }: LineSource, folder: string): string {
  const copy = readFileSync(path);
  const name = Buffer.from(pdb ? 'p\0' : '\0');
  copy.set(name, image.debugFileOffset);
  writeFileSync(join(folder, 'image'), copy);
  if (pdb) copyFileSync(pdb, join(folder, 'p'));
  return join(folder, 'image');
}

/** A way to look up lines, or the sentence that says which tool is lacking. */
export function lineFinder(source: LineSource): LineFinder | string {
  const {
    path,
    image: { base, debugFileOffset },
    pdb,
  } = source;
  const llvm = findProgram('llvm-symbolizer');
  const program = llvm ?? (pdb ? undefined : findProgram('addr2line'));
  if (!program)
    return `The lines of ${basename(path)} need ${pdb ? 'llvm-symbolizer' : 'llvm-symbolizer or addr2line'}, which is not installed.`;
  const flags = [
    ...(llvm ? ['--output-style=GNU'] : []),
    '--addresses',
    '--functions',
    '--inlines',
    '--demangle',
    '-e',
  ];
  if (!llvm || !debugFileOffset) return (addresses) => run(program, [...flags, resolve(path)], base, addresses);
  return (addresses) => {
    const folder = mkdtempSync(join(tmpdir(), 'asm64-'));
    try {
      return run(program, [...flags, staged(source, folder)], base, addresses);
    } catch {
      return [];
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  };
}
