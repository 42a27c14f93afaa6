import { roundUp } from '../../core/source/numbers';
import { fileName } from '../../core/source/text';
import { type Binary, type BinarySection, bytesAt, emptyBinary, X64 } from './binary';
import { Allowance, type Bytes, Damage, hex, sparing } from './bytes';
import { elfIdentity, guidId } from './ids';
import { Linker } from './linker';

const MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  8: 'mips',
  21: 'ppc64',
  40: 'arm',
  62: X64,
  183: 'arm64',
  243: 'riscv',
};
const Type = { symbols: 2, relocations: 4, dynamic: 6, note: 7, reserved: 8, dynamicSymbols: 11, indexes: 18 };
const Segment = { load: 1, interpreter: 3, note: 4, frameHeader: 0x6474e550 };
const Flag = { write: 1, loaded: 2, code: 4, threadLocal: 0x400 };
const Kind = { data: 1, function: 2, section: 3, file: 4, threadLocal: 6, indirect: 10 };
const Dynamic = { slot: [6, 7], relative: 8, indirect: 37 };
const [OBJECT, EXECUTABLE, SONAME, BUILD_ID, FIRST_SPECIAL, ESCAPED] = [1, 2, 14, 3, 0xff00, 0xffff];

/** By type, the size of an object's relocated field. Any other is of four bytes. */
const SIZES: Readonly<Record<number, number>> = {
  1: 8,
  12: 2,
  13: 2,
  14: 1,
  15: 1,
  17: 8,
  18: 8,
  24: 8,
  25: 8,
  27: 8,
  29: 8,
  31: 8,
  35: 0,
};
const HIDDEN = [1, 2];
const ABSOLUTE = [1, 10, 11, 12, 14];
const RELATIVE = [2, 4, 13, 15, 24];
const THROUGH_SLOT = [9, 41, 42, 43];

interface SectionHeader {
  readonly type: number;
  readonly link: number;
  readonly info: number;
  readonly section: BinarySection;
}

interface SymbolEntry {
  readonly name: string;
  /** Undefined where another file defines it. */
  readonly address: number | undefined;
}

class ElfReader {
  readonly binary = emptyBinary('elf');
  private readonly headers: SectionHeader[] = [];
  private readonly symbolTables = new Map<number, SymbolEntry[]>();
  private readonly dynamicTables: Bytes[] = [];
  private readonly allowance: Allowance;
  private linker: Linker | undefined;
  /** The size of an address, by which most fields move. */
  private word = 8;

  constructor(private readonly file: Bytes) {
    this.allowance = new Allowance(file.length);
  }

  read(path: string): void {
    const { binary, file } = this;
    const attempt = (read: () => void): void => sparing(binary.problems, read);
    const header = file.slice(0, 52, 'the ELF header');
    if (header.u8(5) === 2) return void (binary.architecture = 'a big-endian processor');
    this.word = header.u8(4) === 1 ? 4 : 8;
    const machine = MACHINES[header.u16(18)] ?? `machine ${hex(header.u16(18))}`;
    binary.architecture = machine === X64 && this.word === 4 ? 'x32' : machine;
    binary.isObject = header.u16(16) === OBJECT;
    if (binary.isObject) this.linker = new Linker(binary, file);
    const segments: Bytes[] = [];
    attempt(() => {
      for (const entry of this.headerTable('program header')) segments.push(entry);
      const first = segments.find((entry) => entry.u32(0) === Segment.load);
      if (first) binary.base = this.absolute(first, 2 * this.word);
    });
    // A linker may give a library the start of its code for an entry point.
    const isProgram = header.u16(16) === EXECUTABLE || segments.some((entry) => entry.u32(0) === Segment.interpreter);
    if (isProgram && this.absolute(file, 24)) binary.entry = this.address(file, 24);
    attempt(() => this.readSections());
    const isBare = !binary.sections.some(({ isLoaded }) => isLoaded);
    if (isBare) attempt(() => this.readSegments(segments));
    this.headers.forEach((each, index) => {
      if (each.type === Type.symbols || each.type === Type.dynamicSymbols) attempt(() => this.readSymbols(each, index));
    });
    for (const each of this.headers) {
      if (each.type === Type.relocations && binary.architecture === X64) attempt(() => this.relocate(each));
      if (each.type === Type.note) attempt(() => this.readNotes(each.section.bytes));
      if (each.type === Type.dynamic) attempt(() => this.readOwnName(each));
    }
    binary.unwindTables.push(...binary.sections.filter(({ name, bytes }) => name === '.eh_frame' && bytes.length));
    if (binary.isObject) return;
    this.deferPointers();
    binary.debugFile ??= fileName(path);
    binary.debugId ??= this.hashOfCode();
  }

  private absolute(bytes: Bytes, offset: number): bigint {
    return this.word === 8 ? bytes.u64(offset) : BigInt(bytes.u32(offset));
  }

  private address(bytes: Bytes, offset: number): number {
    return Number(this.absolute(bytes, offset) - this.binary.base);
  }

  private headerTable(kind: 'program header' | 'section'): Iterable<Bytes> {
    const { file, word } = this;
    const [offsetAt, sizeAt] = kind === 'section' ? [24 + 2 * word, 34 + 3 * word] : [24 + word, 30 + 3 * word];
    const [offset, size] = [file.unsigned(offsetAt, word), file.u16(sizeAt)];
    // A count too large for its field is kept in the first section header.
    const count =
      file.u16(sizeAt + 2) || (kind === 'section' && offset ? file.unsigned(offset + 8 + 3 * word, word) : 0);
    if (count && size < 32) throw new Damage('the entries of a header table are too small');
    return file.table(offset, count, size, `the ${kind} table`);
  }

  private readSections(): void {
    const { binary, file, word } = this;
    const entries = [...this.headerTable('section')];
    const field = (entry: Bytes, index: number): number => entry.unsigned(8 + index * word, word);
    const given = file.u16(38 + 3 * word);
    const table = entries[given === ESCAPED && entries[0] ? entries[0].u32(8 + 4 * word) : given];
    const names = file.clipped(table ? field(table, 2) : 0, table ? field(table, 3) : 0, 'the section names');
    for (const entry of entries) {
      const [name, type, flags, size] = [names.text(entry.u32(0)), entry.u32(4), field(entry, 0), field(entry, 3)];
      const stored = type && type !== Type.reserved ? size : 0;
      const bytes = file.salvage(field(entry, 2), stored, `the section ${name}`, binary.problems);
      binary.hasDebugInformation ||= /^\.z?debug_(?:info|line)$/.test(name);
      const section = {
        name,
        ...(this.linker?.place(size, bytes.length) ?? { address: this.address(entry, 8 + word), size }),
        bytes,
        isCode: !!(flags & Flag.code),
        isLoaded: !!(flags & Flag.loaded) && !(flags & Flag.threadLocal),
        ...(binary.isObject && {
          isWritable: !!(flags & Flag.write),
          alignment: entry.unsigned(16 + 4 * word, word) || 1,
        }),
      };
      binary.sections.push(section);
      this.headers.push({ type, link: entry.u32(8 + 4 * word), info: entry.u32(12 + 4 * word), section });
    }
  }

  /** The loader needs no sections, so an image may have lost them. */
  private readSegments(segments: readonly Bytes[]): void {
    const { binary, file, word } = this;
    const contents = (entry: Bytes): Bytes =>
      file.clipped(entry.unsigned(word, word), entry.unsigned(4 * word, word), 'a segment');
    const ofType = (type: number): Bytes[] => segments.filter((entry) => entry.u32(0) === type);
    for (const entry of ofType(Segment.load)) {
      binary.sections.push({
        name: 'segment',
        address: this.address(entry, 2 * word),
        size: entry.unsigned(5 * word, word),
        bytes: contents(entry),
        isCode: !!(entry.u32(word === 8 ? 4 : 24) & 1),
        isLoaded: true,
      });
    }
    for (const entry of ofType(Segment.note)) this.readNotes(contents(entry));
    const [index] = ofType(Segment.frameHeader);
    if (!index) return;
    const address = this.address(index, 2 * word) + 4 + contents(index).i32(4);
    binary.unwindTables.push({ address, bytes: bytesAt(binary, address, 'the section .eh_frame') });
  }

  private readSymbols({ section: { bytes }, link }: SectionHeader, index: number): void {
    const { binary, word } = this;
    const names = this.headers[link]?.section.bytes;
    const indexes = this.headers.find((each) => each.type === Type.indexes && each.link === index)?.section.bytes;
    const entries: SymbolEntry[] = [];
    const [size, valueAt, infoAt] = word === 8 ? [24, 8, 4] : [16, 4, 12];
    this.allowance.spend(bytes.length + this.headers.length);
    this.symbolTables.set(index, entries);
    for (const entry of bytes.entries(size, 'the symbol table')) {
      const name = names?.text(entry.u32(0)).replace(/@.*/, '') ?? '';
      const [info, given] = [entry.u8(infoAt), entry.u16(infoAt + 2)];
      const number = given === ESCAPED ? indexes?.u32(4 * entries.length) : given < FIRST_SPECIAL ? given : 0;
      const section = number ? binary.sections[number] : undefined;
      const address = section && this.address(entry, valueAt) + (binary.isObject ? section.address : 0);
      entries.push({ name, address });
      const kind = info & 15;
      if (address === undefined || !name || [Kind.section, Kind.file, Kind.threadLocal].includes(kind)) continue;
      binary.symbols.push({
        name,
        address,
        size: entry.unsigned(valueAt + word, word),
        isGlobal: info >> 4 > 0,
        isFunction: kind === Kind.function || kind === Kind.indirect,
        isData: kind === Kind.data,
        isHidden: HIDDEN.includes(entry.u8(infoAt + 1) & 3),
      });
    }
  }

  private relocate({ section: { bytes }, link, info }: SectionHeader): void {
    const { binary, linker } = this;
    const section = binary.sections[info];
    if (linker && !section?.isLoaded) return;
    this.allowance.spend(bytes.length);
    if (!linker) this.dynamicTables.push(bytes);
    for (let at = 0; bytes.has(at, 24); at += 24) {
      if (!linker && bytes.u32(at + 8) === Dynamic.relative) continue;
      const entry = bytes.slice(at, 24, 'the relocations');
      const [offset, type, addend] = [this.address(entry, 0), entry.u32(8), entry.signed(16, 8)];
      const { name = '', address } = this.symbolTables.get(link)?.[entry.u32(12)] ?? {};
      if (linker && type) {
        const isSlot = THROUGH_SLOT.includes(type);
        const isAddress = isSlot || ABSOLUTE.includes(type) || RELATIVE.includes(type);
        const target = !isAddress ? NaN : isSlot || address === undefined ? linker.outside(name, isSlot) : address;
        linker.apply(section!, offset, SIZES[type] ?? 4, target + addend, !ABSOLUTE.includes(type));
      } else if (Dynamic.slot.includes(type)) binary.imports.set(offset, name);
      else if (type === Dynamic.indirect) binary.imports.set(offset, `*${hex(addend)}`);
    }
  }

  /** An image has very many pointers, and only a check of its code asks for them. */
  private deferPointers(): void {
    const { relocations } = this.binary;
    const get = (): Binary['relocations'] => {
      while (this.dynamicTables.length)
        for (const entry of this.dynamicTables.shift()!.entries(24, 'the relocations'))
          if (entry.u32(8) === Dynamic.relative)
            relocations.set(this.address(entry, 0), { size: 8, target: this.address(entry, 16), isRelative: false });
      return relocations;
    };
    Object.defineProperty(this.binary, 'relocations', { get });
  }

  private readNotes(notes: Bytes): void {
    this.allowance.spend(notes.length);
    for (let at = 0; notes.has(at, 12);) {
      const start = at + 12 + roundUp(notes.u32(at), 4);
      if (notes.u32(at + 8) === BUILD_ID && notes.text(at + 12, 4) === 'GNU') {
        const { data } = notes.slice(start, Math.min(notes.u32(at + 4), 256), 'the build id');
        Object.assign(this.binary, elfIdentity(data));
      }
      at = start + roundUp(notes.u32(at + 4), 4);
    }
  }

  private readOwnName({ section: { bytes }, link }: SectionHeader): void {
    const { word } = this;
    this.allowance.spend(bytes.length);
    for (const entry of bytes.entries(2 * word, 'the dynamic section')) {
      if (entry.u32(0) !== SONAME) continue;
      this.binary.debugFile = this.headers[link]?.section.bytes.text(entry.u32(word)) || undefined;
      // A library that can also be run, as glibc can, starts in a plain function.
      this.binary.entry = undefined;
    }
  }

  /** What Breakpad uses where there is no build id. It reads whole blocks, even past the end of the section. */
  private hashOfCode(): string | undefined {
    const code = this.binary.sections.find(({ name }) => name === '.text')?.bytes;
    if (!code?.length) return undefined;
    const hash = new Uint8Array(16);
    const size = Math.min(4096, roundUp(code.length, 16));
    const { data } = this.file.clipped(code.data.byteOffset - this.file.data.byteOffset, size, '');
    data.forEach((byte, index) => (hash[index % 16]! ^= byte));
    return guidId(hash, 0);
  }
}

export function readElf(file: Bytes, path: string): Binary {
  const reader = new ElfReader(file);
  sparing(reader.binary.problems, () => reader.read(path));
  return reader.binary;
}
