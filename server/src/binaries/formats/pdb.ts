import { roundUp } from '../../core/source/numbers';
import { fileName } from '../../core/source/text';
import type { BinarySymbol, Identity } from './binary';
import { Allowance, Bytes, Damage, sparing } from './bytes';
import { architectureOf } from './coff';
import { linesIn, type SourceLine } from './codeview';
import { guidId } from './ids';

export interface Pdb extends Identity {
  readonly format: 'pdb';
  architecture: string;
  readonly symbols: BinarySymbol[];
  hasDebugInformation: boolean;
  /** In order, and each with code. They are read when asked for, and damage is then added to `problems`. */
  readLines: () => SourceLine[];
  readonly problems: string[];
}

const Stream = { information: 1, debug: 3, absent: 0xffff };
const Kind = { public: 0x110e, procedures: [0x110f, 0x1110, 0x1146, 0x1147] };
const [SECTION_HEADERS, EXECUTABLE] = [5, 0x20000000];

export const isPdb = (file: Bytes): boolean => file.startsWith('Microsoft C/C++ MSF 7.00\r\n');

/** A PDB is a file system of numbered streams, each a list of blocks. */
function streamsOf(file: Bytes): (index: number) => Bytes {
  const header = file.slice(0, 56, 'the PDB header');
  const block = header.u32(32);
  if (block < 512 || block & (block - 1)) throw new Damage(`${block} is no size for a block`);
  const allowance = new Allowance(2 * file.length);
  const gather = (list: Bytes, at: number, size: number, what: string): Bytes => {
    const blocks = [...list.table(at, Math.ceil(size / block), 4, 'a list of blocks')].map(
      (each) => file.slice(each.u32(0) * block, block, what).data,
    );
    allowance.spend(size);
    return new Bytes(Buffer.concat(blocks, size), what);
  };
  const directory = gather(file, header.u32(52) * block, header.u32(44), 'the directory');
  const sizes = [...directory.table(4, directory.u32(0), 4, 'the sizes of the streams')].map((each) =>
    Math.max(0, each.i32(0)),
  );
  const starts = [4 + 4 * sizes.length];
  for (const size of sizes) starts.push(starts.at(-1)! + 4 * Math.ceil(size / block));
  return (index) => gather(directory, starts[index] ?? 0, sizes[index] ?? 0, `stream ${index}`);
}

function readSymbols(pdb: Pdb, records: Bytes, sections: Bytes): void {
  for (let at = 0; records.has(at, 4); at += 2 + records.u16(at)) {
    const record = records.slice(at + 2, records.u16(at), 'a symbol');
    const isPublic = record.u16(0) === Kind.public;
    if (!isPublic && !Kind.procedures.includes(record.u16(0))) continue;
    const place = isPublic ? 6 : 30;
    const section = 40 * (record.u16(place + 4) - 1);
    if (!sections.has(section, 40) || !(sections.u32(section + 36) & EXECUTABLE)) continue;
    pdb.symbols.push({
      name: record.text(place + (isPublic ? 6 : 7)),
      address: sections.u32(section + 12) + record.u32(place),
      size: isPublic ? 0 : record.u32(14),
      isGlobal: isPublic,
      // A public symbol is a function only if it says so, and those of assembly do not.
      isFunction: !isPublic || !!(record.u32(2) & 2),
    });
  }
}

/** The number of the stream that holds the paths, from the table of named streams. */
function namesStream(information: Bytes): number {
  const names = information.slice(32, information.u32(28), 'the names of the streams');
  let at = 32 + names.length;
  const count = information.u32(at);
  at += 8;
  // Two sets of bits say which places of the hash table are used, and which were.
  for (let set = 0; set < 2; set++) at += 4 + 4 * information.u32(at);
  for (const entry of information.table(at, count, 8, 'the table of named streams'))
    if (names.text(entry.u32(0)) === '/names') return entry.u32(4);
  return Stream.absent;
}

function readLines(file: Bytes, modules: readonly Bytes[], sections: Bytes): SourceLine[] {
  const stream = streamsOf(file);
  const strings = stream(namesStream(stream(Stream.information))).clipped(12, Infinity, 'the paths');
  // A function that the linker dropped is in no section.
  const startOf = (table: Bytes): number => {
    const section = 40 * (table.u16(4) - 1);
    return sections.has(section, 40) ? sections.u32(section + 12) + table.u32(0) : NaN;
  };
  const lines = modules.flatMap((module) => linesIn([module], strings, startOf)).filter(({ size }) => size > 0);
  // The linker folds equal functions into one. The first gives the name, and so the lines too.
  return lines
    .sort((a, b) => a.address - b.address)
    .filter(({ address }, index) => address !== lines[index - 1]?.address);
}

export function readPdb(file: Bytes, path: string): Pdb {
  const pdb: Pdb = {
    format: 'pdb',
    architecture: 'unknown',
    debugFile: fileName(path),
    symbols: [],
    hasDebugInformation: false,
    readLines: () => [],
    problems: [],
  };
  sparing(pdb.problems, () => {
    const stream = streamsOf(file);
    const information = stream(Stream.information);
    const guid = information.slice(12, 16, 'the debug id').data;
    pdb.debugId = guidId(guid, information.u32(8));
    const debug = stream(Stream.debug);
    // Tools that add to a PDB raise its first age. This one stays that of the image.
    pdb.debugId = guidId(guid, debug.u32(8) || information.u32(8));
    pdb.architecture = architectureOf(debug.u16(58));
    const optional = [24, 28, 32, 36, 40, 52].reduce((sum, field) => sum + debug.u32(field), 64);
    const sections = stream(debug.u16(optional + 2 * SECTION_HEADERS));
    const modules = debug.slice(64, debug.u32(24), 'the list of modules');
    const lines: Bytes[] = [];
    pdb.readLines = () => sparing(pdb.problems, () => readLines(file, lines, sections)) ?? [];
    for (let at = 0; modules.has(at, 64);) {
      if (modules.u16(at + 34) !== Stream.absent) {
        const [own, size] = [stream(modules.u16(at + 34)), modules.u32(at + 36)];
        readSymbols(pdb, own.clipped(4, size - 4, "a module's symbols"), sections);
        lines.push(own.clipped(size + modules.u32(at + 40), modules.u32(at + 44), "a module's lines"));
      }
      pdb.hasDebugInformation ||= modules.u32(at + 44) > 0;
      const end = modules.data.indexOf(0, modules.data.indexOf(0, at + 64) + 1);
      at = end < at ? Infinity : roundUp(end + 1, 4);
    }
    readSymbols(pdb, stream(debug.u16(20)), sections);
  });
  return pdb;
}
