import { fileName } from '../../core/source/text';
import { type Binary, emptyBinary, X64 } from './binary';
import { type Bytes, Damage, hex, hexDigits, sparing } from './bytes';

const X64_PROCESSOR = 0x1000007;
const PROCESSORS: Readonly<Record<number, string>> = { 7: 'x86', 12: 'arm', [X64_PROCESSOR]: X64, 0x100000c: 'arm64' };
const Magic = { narrow: 0xfeedface, wide: 0xfeedfacf, universal: 0xbebafeca };
const Command = { symbols: 2, segment: 0x19, uuid: 0x1b, main: 0x80000028 };
const [OBJECT, RESERVED, INSTRUCTIONS, DEBUGGING, IN_SECTION] = [1, [1, 12, 18], 0x80000400, 0xe0, 0x0e];
/** A Java class has the same magic as a universal file, and then a version above this. */
const MAX_SLICES = 30;

const bigEndian = (bytes: Bytes, at: number): number =>
  Buffer.from(bytes.slice(at, 4, 'the header').data).readUInt32BE();

export function isMachO(file: Bytes): boolean {
  const magic = file.has(0, 8) ? file.u32(0) : 0;
  return (
    magic === Magic.narrow || magic === Magic.wide || (magic === Magic.universal && bigEndian(file, 4) < MAX_SLICES)
  );
}

/** Of a universal file, the x64 part or else the first. */
function sliceOf(file: Bytes): Bytes {
  if (file.u32(0) !== Magic.universal) return file;
  const slices = [...file.table(8, bigEndian(file, 4), 20, 'the list of architectures')];
  const chosen = slices.find((each) => bigEndian(each, 0) === X64_PROCESSOR) ?? slices[0];
  if (!chosen) throw new Damage('it is a universal file with nothing in it');
  return file.clipped(bigEndian(chosen, 8), bigEndian(chosen, 12), 'the file');
}

function readSegment(binary: Binary, command: Bytes, file: Bytes): void {
  if (command.text(8, 16) === '__TEXT') binary.base = command.u64(24);
  for (const entry of command.table(72, command.u32(64), 80, 'the section table')) {
    const [name, size, offset, flags] = [entry.text(0, 16), entry.unsigned(40, 8), entry.u32(48), entry.u32(64)];
    const stored = offset && !RESERVED.includes(flags & 255) ? size : 0;
    const bytes = file.salvage(offset, stored, `the section ${name}`, binary.problems);
    const address = Number(entry.u64(32) - binary.base);
    binary.sections.push({
      name,
      address,
      size,
      bytes,
      isCode: !!(flags & INSTRUCTIONS),
      isLoaded: entry.text(16, 16) !== '__DWARF',
    });
    binary.hasDebugInformation ||= name === '__debug_info' || name === '__debug_line';
    if ((name === '__eh_frame' || name === '__unwind_info') && stored) binary.unwindTables.push({ address, bytes });
  }
}

function readSymbols(binary: Binary, command: Bytes, file: Bytes): void {
  const names = file.clipped(command.u32(16), command.u32(20), 'the string table');
  for (const entry of file.table(command.u32(8), command.u32(12), 16, 'the symbol table')) {
    const [name, type] = [names.text(entry.u32(0)), entry.u8(4)];
    const section = binary.sections[entry.u8(5) - 1];
    const address = Number(entry.u64(8) - binary.base);
    if (type & DEBUGGING || (type & IN_SECTION) !== IN_SECTION || !section || address < section.address) continue;
    binary.symbols.push({
      name,
      address,
      size: 0,
      isGlobal: !!(type & 1),
      isFunction: section.isCode && !/^l?tmp\d|\./.test(name),
    });
  }
}

export function readMachO(whole: Bytes, path: string): Binary {
  const binary = emptyBinary('macho');
  sparing(binary.problems, () => {
    const file = sliceOf(whole);
    const header = file.slice(0, 28, 'the Mach-O header');
    let symbols: Bytes | undefined;
    binary.architecture = PROCESSORS[header.u32(4)] ?? `processor ${hex(header.u32(4))}`;
    binary.isObject = header.u32(12) === OBJECT;
    const isWide = header.u32(0) === Magic.wide;
    for (let index = 0, at = isWide ? 32 : 28; index < header.u32(16); index++) {
      const command = file.slice(at, file.slice(at, 8, 'a load command').u32(4), 'a load command');
      const type = command.u32(0);
      at += command.length;
      if (type === Command.segment) readSegment(binary, command, file);
      if (type === Command.main) binary.entry = command.unsigned(8, 8);
      if (type === Command.symbols && isWide) symbols = command;
      if (type !== Command.uuid) continue;
      const codeId = hexDigits(command.slice(8, 16, 'the UUID').data).toUpperCase();
      Object.assign(binary, { codeId, debugId: `${codeId}0`, debugFile: fileName(path) });
    }
    if (symbols) readSymbols(binary, symbols, file);
  });
  return binary;
}
