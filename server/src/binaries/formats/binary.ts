import { floorIndex } from '../../core/source/collections';
import { memo } from '../../core/source/memo';
import { Bytes } from './bytes';

/** `end` is just past it. */
export interface Range {
  readonly begin: number;
  readonly end: number;
}

/** Every address is relative to the image. The sections of an object are given addresses, as a linker would. */
export interface BinarySection {
  readonly name: string;
  readonly address: number;
  /** In memory, which may be more than `bytes`. */
  readonly size: number;
  bytes: Bytes;
  readonly isCode: boolean;
  readonly isLoaded: boolean;
  /** These two are read only from an object. */
  readonly isWritable?: boolean;
  readonly alignment?: number;
}

export interface BinarySymbol {
  readonly name: string;
  readonly address: number;
  /** 0 where the file gives none. */
  readonly size: number;
  readonly isGlobal: boolean;
  readonly isFunction: boolean;
  /** The file says so. Most labels of assembly have no type at all. */
  readonly isData?: boolean;
  /** A shared library would not export it. */
  readonly isHidden?: boolean;
}

/** A field of an object that the linker fills in. It holds `target`, less its own address if it is relative. */
interface Relocation {
  readonly size: number;
  /** NaN where it is no address, as for thread-local data. */
  readonly target: number;
  readonly isRelative: boolean;
}

/** What ties a build to its symbols, spelled as Breakpad does. */
export interface Identity {
  codeId?: string | undefined;
  debugId?: string | undefined;
  debugFile?: string | undefined;
}

/** An object or an image, in no format. */
export interface Binary extends Identity {
  readonly format: 'pe' | 'coff' | 'elf' | 'macho';
  architecture: string;
  isObject: boolean;
  /** Where it prefers to be loaded. */
  base: bigint;
  entry: number | undefined;
  readonly sections: BinarySection[];
  readonly symbols: BinarySymbol[];
  /** By the address of the field. */
  readonly relocations: Map<number, Relocation>;
  /** The addresses that an object's undefined names were given. */
  readonly externals: Map<number, string>;
  /** The slots that the loader fills, each with the name that it then points to. */
  readonly imports: Map<number, string>;
  /** `.pdata`, `.eh_frame`, or Apple's compact unwind data. */
  readonly unwindTables: { readonly address: number; readonly bytes: Bytes }[];
  hasDebugInformation: boolean;
  /** Where in a PE file the path of its PDB is written. */
  debugFileOffset?: number;
  /** Where a Mach-O image says that its functions start, named or not. */
  functionStarts?: readonly number[];
  /** All that a universal file holds. The rest is read from its x64 slice, or else its first. */
  readonly slices?: readonly (Identity & { readonly architecture: string })[];
  /** The damage that was met. */
  readonly problems: string[];
}

export const X64 = 'x86_64';

export function emptyBinary(format: Binary['format']): Binary {
  return {
    format,
    architecture: 'unknown',
    isObject: false,
    base: 0n,
    entry: undefined,
    sections: [],
    symbols: [],
    relocations: new Map(),
    externals: new Map(),
    imports: new Map(),
    unwindTables: [],
    hasDebugInformation: false,
    problems: [],
  };
}

const loadedSections = memo(({ sections }: Binary): BinarySection[] =>
  sections.filter(({ isLoaded, size }) => isLoaded && size).sort((a, b) => a.address - b.address),
);

/** To be asked only once every section has been read. */
export function sectionAt(binary: Binary, address: number): BinarySection | undefined {
  const sections = loadedSections(binary);
  const section = sections[floorIndex(sections, address, (each) => each.address)];
  return section && address < section.address + section.size ? section : undefined;
}

/** As `inspect` gives it: from the image's base, or in an object from the start of the section. */
export const shownAddress = (binary: Binary, address: number, inside = address): number =>
  address - (binary.isObject ? (sectionAt(binary, inside)?.address ?? 0) : 0);

/** From an address to the end of its section. Empty where the file has nothing there. */
export function bytesAt(binary: Binary, address: number, what: string): Bytes {
  const section = sectionAt(binary, address);
  return section?.bytes.clipped(address - section.address, Infinity, what) ?? new Bytes(new Uint8Array(), what);
}
