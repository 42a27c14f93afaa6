import { type Binary, bytesAt, emptyBinary, sectionAt } from './binary';
import { Allowance, type Bytes, Damage, sparing } from './bytes';
import { coffHeader, readSections, readSymbols } from './coff';
import { pdbIdentity, peCodeId } from './ids';

const Directory = { exports: 0, imports: 1, exceptions: 3, debug: 6 };
const CODEVIEW = 2;
const PE32_PLUS = 0x20b;

/** An entry of the optional header's data directory. */
interface Place {
  readonly address: number;
  readonly size: number;
}

function readExports(binary: Binary, { address, size }: Place): void {
  const header = bytesAt(binary, address, 'the export directory');
  const [functions, names, ordinals] = [28, 32, 36].map((offset) =>
    bytesAt(binary, header.u32(offset), 'the export table'),
  ) as [Bytes, Bytes, Bytes];
  for (let index = 0; index < header.u32(24); index++) {
    const target = functions.u32(4 * ordinals.u16(2 * index));
    const name = bytesAt(binary, names.u32(4 * index), '').text(0);
    // An address inside the directory is the name of another library's function.
    if (target >= address && target < address + size) continue;
    binary.symbols.push({
      name,
      address: target,
      size: 0,
      isGlobal: true,
      isFunction: !!sectionAt(binary, target)?.isCode,
    });
  }
}

function readImports(binary: Binary, { address }: Place, allowance: Allowance): void {
  for (const library of bytesAt(binary, address, 'its section').table(0, Infinity, 20, 'the import directory')) {
    const slots = library.u32(16);
    if (!slots) return;
    const names = bytesAt(binary, library.u32(0) || slots, 'the import table');
    for (let offset = 0; names.u64(offset); offset += 8) {
      allowance.spend(8);
      const isOrdinal = names.i32(offset + 4) < 0;
      binary.imports.set(
        slots + offset,
        isOrdinal ? `#${names.u16(offset)}` : bytesAt(binary, names.u32(offset), '').text(2),
      );
    }
  }
}

function readDebug(binary: Binary, { address, size }: Place, file: Bytes): void {
  const rest = bytesAt(binary, address, 'its section');
  for (const entry of rest.table(0, Math.floor(size / 28), 28, 'the debug directory')) {
    if (entry.u32(12) === CODEVIEW)
      Object.assign(binary, pdbIdentity(file.slice(entry.u32(24), entry.u32(16), 'the CodeView record')));
    if (binary.debugFile) binary.debugFileOffset ??= entry.u32(24) + 24;
  }
}

export function readPe(file: Bytes): Binary {
  const binary = emptyBinary('pe');
  const { problems } = binary;
  sparing(problems, () => {
    const start = file.slice(0, 64, 'the DOS header').u32(60);
    if (!file.slice(start, 4, 'the PE header').startsWith('PE\0\0'))
      throw new Damage('it has a DOS header, and no PE header');
    const header = coffHeader(file, start + 4);
    sparing(problems, () => readSections(binary, file, header));
    const optional = file.slice(start + 24, header.sectionTable - start - 24, 'the optional header');
    const isWide = optional.u16(0) === PE32_PLUS;
    binary.base = isWide ? optional.u64(24) : BigInt(optional.u32(28));
    binary.entry = optional.u32(16) || undefined;
    binary.codeId = peCodeId(file.u32(start + 8), optional.u32(56));
    sparing(problems, () => readSymbols(binary, file, header));
    const directory = (index: number, read: (place: Place) => void): void =>
      void sparing(problems, () => {
        const table = isWide ? 112 : 96;
        if (index >= optional.u32(table - 4)) return;
        const place = { address: optional.u32(table + 8 * index), size: optional.u32(table + 8 * index + 4) };
        if (place.address && place.size) read(place);
      });
    directory(Directory.exports, (place) => readExports(binary, place));
    if (isWide) directory(Directory.imports, (place) => readImports(binary, place, new Allowance(file.length)));
    directory(Directory.debug, (place) => readDebug(binary, place, file));
    directory(Directory.exceptions, ({ address, size }) => {
      const bytes = bytesAt(binary, address, 'its section').salvage(0, size, 'the function table', problems);
      binary.unwindTables.push({ address, bytes });
    });
  });
  return binary;
}
