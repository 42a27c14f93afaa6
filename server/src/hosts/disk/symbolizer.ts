import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import type { Binary } from '../../binaries/formats/binary';
import { hex } from '../../binaries/formats/bytes';
import type { LineFinder, SourceFrame } from '../../binaries/symbols/lines';
import { findPrograms } from './toolchain';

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

/** The answers, or why there are none. */
function run(program: string, args: string[], base: bigint, addresses: readonly number[]): SourceFrame[][] | string {
  const { stdout, stderr, status, error } = spawnSync(program, args, {
    input: addresses.map((address) => `${hex(base + BigInt(address))}\n`).join(''),
    // Neither is to ask a server for symbols.
    env: { ...process.env, DEBUGINFOD_URLS: '', LLVM_SYMBOLIZER_OPTS: '' },
    encoding: 'utf8',
    maxBuffer: 2 ** 29 - 24,
    timeout: TIME_LIMIT_MS,
  });
  const answers = parse(stdout ?? '');
  const complaint = /^.*(?:error|unable).*/im.exec(stderr ?? '')?.[0];
  if (status !== 0 || answers.length !== addresses.length) return complaint ?? error?.message ?? 'it gave no answer';
  // A tool that cannot read a section says so, and still exits with 0.
  return complaint && !answers.some((frames) => frames.some(({ file }) => file)) ? complaint : answers;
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

function ask(program: string, source: LineSource, addresses: readonly number[]): SourceFrame[][] | string {
  const { base, debugFileOffset } = source.image;
  const isLlvm = /^llvm/i.test(basename(program));
  const flags = [
    ...(isLlvm ? ['--output-style=GNU'] : []),
    '--addresses',
    '--functions',
    '--inlines',
    '--demangle',
    '-e',
  ];
  if (!isLlvm || !debugFileOffset) return run(program, [...flags, resolve(source.path)], base, addresses);
  let folder: string | undefined;
  try {
    folder = mkdtempSync(join(tmpdir(), 'asm64-'));
    return run(program, [...flags, staged(source, folder)], base, addresses);
  } catch (error) {
    return (error as Error).message;
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/**
 * A way to look up lines, or the sentence that says which tool is lacking. A tool that fails gives way to the next, and is
 * added to `notes`.
 */
export function lineFinder(source: LineSource, notes: string[]): LineFinder | string {
  const name = basename(source.path);
  const tools = source.pdb ? ['llvm-symbolizer'] : ['llvm-symbolizer', 'addr2line'];
  const programs = tools
    .flatMap((tool) => findPrograms(tool))
    .filter((path, index, all) => all.findIndex((other) => realpathSync(other) === realpathSync(path)) === index);
  if (!programs.length) return `The lines of ${name} need ${tools.join(' or ')}, which is not installed.`;
  return (addresses) => {
    while (programs.length) {
      const answers = ask(programs[0]!, source, addresses);
      if (typeof answers !== 'string') return answers;
      const failed = basename(programs.shift()!);
      const next = programs[0]
        ? `${basename(programs[0])} was tried next`
        : 'No other tool is left, so they are missing';
      notes.push(`${failed} could not read the lines of ${name} (${answers.trim()}). ${next}.`);
    }
    return [];
  };
}
