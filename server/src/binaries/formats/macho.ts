import { fileName } from '../../core/source/text';
import { type Binary, type BinarySection, emptyBinary, X64 } from './binary';
import { Allowance, type Bytes, Damage, hexDigits, sparing } from './bytes';
import { Linker } from './linker';
import { type MachOSymbol, relocate } from './macho-relocations';
import { bigEndian, isUniversal, mainSlice, processorName, slicesOf } from './universal';

const Magic = { narrow: 0xfeedface, wide: 0xfeedfacf };
const Command = { symbols: 2, dynamicSymbols: 0xb, segment: 0x19, uuid: 0x1b, functionStarts: 0x26, main: 0x80000028 };
const [OBJECT, RESERVED, POINTERS, INSTRUCTIONS] = [1, [1, 12, 18], [6, 7], 0x80000400];
const SymbolFlag = { global: 1, inSection: 0x0e, hidden: 0x10, debugging: 0xe0 };
const UNWIND_SECTIONS = ['__eh_frame', '__unwind_info', '__compact_unwind'];
/** An object's addresses start at 0, which elsewhere stands for no address. */
const OBJECT_BASE = -0x1000n;

interface SectionHeader {
  readonly entry: Bytes;
  readonly section: BinarySection;
}

const isMagic = (magic: number): boolean => magic === Magic.narrow || magic === Magic.wide;

export const isMachO = (file: Bytes): boolean =>
  file.has(0, 8) && (isMagic(file.u32(0)) || isMagic(bigEndian(file, 0)) || isUniversal(file));

function readSegment(binary: Binary, command: Bytes, file: Bytes, headers: SectionHeader[]): void {
  if (command.text(8, 16) === '__TEXT' && !binary.isObject) binary.base = command.u64(24);
  for (const entry of command.table(72, command.u32(64), 80, 'the section table')) {
    const [name, size, offset, flags] = [entry.text(0, 16), entry.unsigned(40, 8), entry.u32(48), entry.u32(64)];
    const stored = offset && !RESERVED.includes(flags & 255) ? size : 0;
    const section = {
      name,
      address: Number(entry.u64(32) - binary.base),
      size,
      bytes: file.salvage(offset, stored, `the section ${name}`, binary.problems),
      isCode: !!(flags & INSTRUCTIONS),
      isLoaded: entry.text(16, 16) !== '__DWARF',
      ...(binary.isObject && { isWritable: entry.text(16, 16) !== '__TEXT', alignment: 2 ** (entry.u32(52) & 15) }),
    };
    binary.sections.push(section);
    headers.push({ entry, section });
    binary.hasDebugInformation ||= name === '__debug_info' || name === '__debug_line';
  }
}

function readSymbols(binary: Binary, command: Bytes, file: Bytes, all: MachOSymbol[]): void {
  const names = file.clipped(command.u32(16), command.u32(20), 'the string table');
  for (const entry of file.table(command.u32(8), command.u32(12), 16, 'the symbol table')) {
    const [name, type] = [names.text(entry.u32(0)), entry.u8(4)];
    const section = binary.sections[entry.u8(5) - 1];
    const address = Number(entry.u64(8) - binary.base);
    const isDefined = !(type & SymbolFlag.debugging) && (type & SymbolFlag.inSection) === SymbolFlag.inSection;
    all.push({ name, address: isDefined ? address : undefined });
    if (!isDefined || !section || address < section.address) continue;
    const isGlobal = !!(type & SymbolFlag.global);
    binary.symbols.push({
      name,
      address,
      size: 0,
      isGlobal,
      // A symbol has no type. A compiler's functions start with an underscore, or in Objective-C with a sign.
      isFunction: section.isCode && (isGlobal || /^[_+-]/.test(name)) && !name.includes('.'),
      isHidden: !!(type & SymbolFlag.hidden),
    });
  }
}

/** Each slot in a section of pointers has an entry in the table of indirect symbols. */
function readImports(
  binary: Binary,
  headers: readonly SectionHeader[],
  indexes: Bytes,
  symbols: readonly MachOSymbol[],
): void {
  const allowance = new Allowance(indexes.length);
  for (const { entry, section } of headers.filter((each) => POINTERS.includes(each.entry.u8(64)))) {
    const own = indexes.clipped(4 * entry.u32(68), section.bytes.length / 2, 'the indirect symbols');
    allowance.spend(own.length);
    for (let at = 0; own.has(at, 4); at += 4) {
      const symbol = symbols[own.u32(at)];
      if (symbol) binary.imports.set(section.address + 2 * at, symbol.name);
    }
  }
}

/** Each is a LEB128 distance from the one before. */
function functionStarts({ data }: Bytes): number[] {
  const starts: number[] = [];
  let [address, shift] = [0, 0];
  for (const byte of data) {
    if ((!byte && !shift) || shift > 28) break;
    address += (byte & 127) * 2 ** shift;
    shift = byte & 128 ? shift + 7 : 0;
    if (!shift) starts.push(address);
  }
  return starts;
}

function link(binary: Binary, file: Bytes, headers: readonly SectionHeader[], symbols: readonly MachOSymbol[]): void {
  const [linker, allowance] = [new Linker(binary, file), new Allowance(file.length)];
  const end = binary.sections.reduce((most, { address, size }) => Math.max(most, address + size), 0);
  if (end >= 2 ** 31) throw new Damage('its sections span 2 GiB or more');
  linker.place(end, end);
  for (const { entry, section } of headers.filter((each) => each.section.isLoaded)) {
    allowance.spend(entry.u32(60));
    relocate(binary, section, file.table(entry.u32(56), entry.u32(60), 8, 'the relocations'), symbols, linker);
  }
}

function readThin(file: Bytes, path: string): Binary {
  const binary = emptyBinary('macho');
  sparing(binary.problems, () => {
    const header = file.slice(0, 28, 'the Mach-O header');
    if (isMagic(bigEndian(header, 0))) return void (binary.architecture = processorName(bigEndian(header, 4)));
    if (!isMagic(header.u32(0))) throw new Damage('a slice is no Mach-O file');
    const [headers, symbols, commands] = [[] as SectionHeader[], [] as MachOSymbol[], new Map<number, Bytes>()];
    binary.architecture = processorName(header.u32(4));
    binary.isObject = header.u32(12) === OBJECT;
    if (binary.isObject) binary.base = OBJECT_BASE;
    const isWide = header.u32(0) === Magic.wide;
    for (let index = 0, at = isWide ? 32 : 28; index < header.u32(16); index++) {
      const command = file.slice(at, file.slice(at, 8, 'a load command').u32(4), 'a load command');
      const type = command.u32(0);
      at += command.length;
      commands.set(type, command);
      if (type === Command.segment) readSegment(binary, command, file, headers);
      if (type === Command.main) binary.entry = command.unsigned(8, 8);
      if (type === Command.functionStarts)
        binary.functionStarts = functionStarts(file.clipped(command.u32(8), command.u32(12), ''));
      if (type !== Command.uuid) continue;
      const codeId = hexDigits(command.slice(8, 16, 'the UUID').data).toUpperCase();
      Object.assign(binary, { codeId, debugId: `${codeId}0`, debugFile: fileName(path) });
    }
    const [table, dynamic] = [commands.get(Command.symbols), commands.get(Command.dynamicSymbols)];
    if (table && isWide) readSymbols(binary, table, file, symbols);
    if (dynamic) readImports(binary, headers, file.clipped(dynamic.u32(56), 4 * dynamic.u32(60), ''), symbols);
    if (binary.isObject && binary.architecture === X64) link(binary, file, headers, symbols);
  });
  binary.unwindTables.push(
    ...binary.sections.filter(({ name, bytes }) => UNWIND_SECTIONS.includes(name) && bytes.length),
  );
  return binary;
}

export function readMachO(whole: Bytes, path: string): Binary {
  if (!isUniversal(whole)) return readThin(whole, path);
  const empty = emptyBinary('macho');
  const read = (offset: number, size: number): Binary => readThin(whole.clipped(offset, size, 'the file'), path);
  const universal = sparing(empty.problems, (): Binary => {
    const main = mainSlice(whole);
    const binary = read(main.offset, main.size);
    const slices = slicesOf(whole).map(({ architecture, offset, size }) => {
      const { codeId, debugId } = offset === main.offset ? binary : read(offset, size);
      return { architecture, codeId, debugId };
    });
    return { ...binary, slices };
  });
  return universal ?? empty;
}
