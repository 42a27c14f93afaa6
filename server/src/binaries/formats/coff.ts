import { type Binary, type BinarySection, emptyBinary, X64 } from './binary';
import { Allowance, type Bytes, Damage, hex, sparing } from './bytes';
import { Linker } from './linker';

const MACHINES: Readonly<Record<number, string>> = {
  0x8664: X64,
  0x14c: 'x86',
  0xaa64: 'arm64',
  0xa641: 'arm64ec',
  0x1c0: 'arm',
  0x1c4: 'arm',
};
const Flag = { code: 0x20, linkOnly: 0xa00, manyRelocations: 0x1000000, execute: 0x20000000, write: 0x80000000 };
const Class = { external: 2, static: 3, label: 6, weak: 105 };
const Type = { address64: 1, address32: 2, imageRelative: 3, relative: 4, lastRelative: 9, sectionIndex: 10 };

/** The file header, of an object or of an image. */
export interface CoffHeader {
  readonly machine: number;
  readonly sectionTable: number;
  readonly sectionCount: number;
  readonly symbolTable: number;
  readonly symbolCount: number;
  /** 20 in the format that `/bigobj` writes. */
  readonly symbolSize: 18 | 20;
}

export const architectureOf = (machine: number): string => MACHINES[machine] ?? `machine ${hex(machine)}`;

const isBig = (file: Bytes): boolean => file.has(0, 56) && file.u32(0) === 0xffff0000 && file.u32(12) === 0xd1baa1c7;

/** An object has no magic number, so its machine and the lack of an optional header have to do. */
export const isCoff = (file: Bytes): boolean =>
  isBig(file) ||
  (file.has(0, 4) && file.u16(0) in MACHINES && (file.has(0, 20) ? file.u16(16) === 0 : file.data.includes(0)));

export function coffHeader(file: Bytes, at: number): CoffHeader {
  const header = file.slice(at, 20, 'the file header');
  return {
    machine: header.u16(0),
    sectionTable: at + 20 + header.u16(16),
    sectionCount: header.u16(2),
    symbolTable: header.u32(8),
    symbolCount: header.u32(8) && header.u32(12),
    symbolSize: 18,
  };
}

function objectHeader(file: Bytes): CoffHeader {
  if (!isBig(file)) return coffHeader(file, 0);
  return {
    machine: file.u16(6),
    sectionTable: 56,
    sectionCount: file.u32(44),
    symbolTable: file.u32(48),
    symbolCount: file.u32(52),
    symbolSize: 20,
  };
}

const stringsOf = (file: Bytes, { symbolTable, symbolCount, symbolSize }: CoffHeader): Bytes =>
  file.clipped(symbolTable + symbolCount * symbolSize, Infinity, 'the string table');

const sectionEntries = (file: Bytes, header: CoffHeader): Iterable<Bytes> =>
  file.table(header.sectionTable, header.sectionCount, 40, 'the section table');

/** With a linker, it is an object. */
export function readSections(binary: Binary, file: Bytes, header: CoffHeader, linker?: Linker): void {
  binary.architecture = architectureOf(header.machine);
  const strings = stringsOf(file, header);
  for (const entry of sectionEntries(file, header)) {
    const short = entry.text(0, 8);
    const name = (/^\/\d+$/.test(short) && strings.text(Number(short.slice(1)))) || short;
    const [rawSize, offset, flags] = [entry.u32(16), entry.u32(20), entry.u32(36)];
    const size = linker ? rawSize : entry.u32(8) || rawSize;
    const stored = offset ? Math.min(size, rawSize) : 0;
    const bytes = file.salvage(offset, stored, `the section ${name}`, binary.problems);
    binary.hasDebugInformation ||= /^\.z?debug(?:_info|_line|\$S)$/.test(name);
    binary.sections.push({
      name,
      ...(linker?.place(size, bytes.length) ?? { address: entry.u32(12), size }),
      bytes,
      isCode: !!(flags & (Flag.code | Flag.execute)),
      isLoaded: !linker || !(flags & Flag.linkOnly),
      ...(linker && { isWritable: !!(flags & Flag.write), alignment: 2 ** (((flags >> 20) & 15 || 5) - 1) }),
    });
  }
}

/** Fills `addresses`, by each symbol's index. */
export function readSymbols(
  binary: Binary,
  file: Bytes,
  header: CoffHeader,
  linker?: Linker,
  addresses: number[] = [],
): void {
  const { symbolTable, symbolCount, symbolSize } = header;
  const strings = stringsOf(file, header);
  const wide = symbolSize - 18;
  const weak = new Map<number, number>();
  for (let index = 0, extra: number; index < symbolCount; index += 1 + extra) {
    const entry = file.slice(symbolTable + index * symbolSize, symbolSize, 'the symbol table');
    const name = entry.u32(0) ? entry.text(0, 8) : strings.text(entry.u32(4));
    const [number, storage] = [entry.unsigned(12, 2 + wide), entry.u8(16 + wide)];
    const section = binary.sections[number - 1];
    extra = entry.u8(17 + wide);
    if (!number && linker) addresses[index] = linker.outside(name.replace(/^__imp_/, ''), name.startsWith('__imp_'));
    if (storage === Class.weak && extra) weak.set(index, file.u32(symbolTable + (index + 1) * symbolSize));
    if (!section) continue;
    const address = (addresses[index] = section.address + entry.u32(8));
    const isFunction = entry.u16(14 + wide) >> 4 === 2;
    const isSection =
      storage === Class.static && !isFunction && (extra > 0 || /^\.(?:text|r?data|bss|[px]data)\b/.test(name));
    if (!isSection && [Class.external, Class.static, Class.label].includes(storage))
      binary.symbols.push({ name, address, size: 0, isGlobal: storage === Class.external, isFunction });
  }
  for (const [index, fallback] of weak) addresses[index] = addresses[fallback] ?? addresses[index]!;
}

function relocate(section: BinarySection, entries: Iterable<Bytes>, addresses: number[], linker: Linker): void {
  for (const entry of entries) {
    const [offset, type] = [entry.u32(0), entry.u16(8)];
    if (!type) continue;
    const size = type === Type.address64 ? 8 : type === Type.sectionIndex ? 2 : 4;
    const isRelative = type >= Type.relative && type <= Type.lastRelative;
    // A relative field counts from the end of its instruction, which is up to five bytes past its own.
    const addend = section.bytes.signed(offset, size) - (isRelative ? type : 0);
    // Debug information holds offsets within a section, for which an address serves as well.
    const isAddress = type <= Type.lastRelative || section.name.startsWith('.debug');
    linker.apply(section, offset, size, isAddress ? (addresses[entry.u32(4)] ?? NaN) + addend : NaN, isRelative);
  }
}

export function readCoff(file: Bytes): Binary {
  const binary = { ...emptyBinary('coff'), isObject: true };
  const { problems, sections } = binary;
  sparing(problems, () => {
    const header = objectHeader(file);
    const linker = new Linker(binary, file);
    const addresses: number[] = [];
    sparing(problems, () => readSections(binary, file, header, linker));
    sparing(problems, () => readSymbols(binary, file, header, linker, addresses));
    if (binary.architecture !== X64) return;
    const allowance = new Allowance(file.length);
    let index = 0;
    for (const entry of sectionEntries(file, header)) {
      const section = sections[index++]!;
      const skipped = entry.u32(36) & Flag.manyRelocations ? 1 : 0;
      const count = skipped ? file.u32(entry.u32(24)) - 1 : entry.u16(32);
      if (count && !file.has(entry.u32(24), count * 10))
        throw new Damage(`the relocations of ${section.name} run past the end of the file`);
      allowance.spend(count);
      relocate(section, file.table(entry.u32(24) + skipped * 10, count, 10, 'the relocations'), addresses, linker);
    }
  });
  binary.unwindTables.push(...sections.filter(({ name }) => /^\.pdata(?:$|[$.])/.test(name)));
  return binary;
}
