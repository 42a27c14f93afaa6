// Finds the declaration in C that belongs to a name in assembly.
import { dirname, extname, join, resolve, sep } from 'node:path';
import { knownPrototype } from '../../program/known-functions';
import type { System } from '../../program/program';
import type { Prototype } from '../../program/prototypes';
import { checkCancelled } from '../../source/cancellation';
import type { Files } from '../../source/files';
import { memo } from '../../source/memo';
import type { SourceFile } from '../../source/text';
import { type Entries, type Kind, Nearby } from '../nearby';
import { C_FILE, isHeader } from './tokens';
import { outlineOf } from './outline';
import { DeclarationReader, type Reading } from './reader';
import { isSameType } from './standard-types';
import { isEntryPoint } from '../../flow/convention';
import { CNames } from './names';

/** A larger file is generated, or is a whole library in one. */
const MAX_LENGTH = 2 ** 20;
const KINDS: readonly Kind[] = [
  { pattern: /\.(?:h|hh|hpp|hxx)$/i, limit: 300 },
  { pattern: /\.(?:c|cc|cpp|cxx)$/i, limit: 150 },
];
const MAX_INCLUDED = 24;
/** To search a text this often costs about as much as to list its words. */
const MAX_SEARCHES = 64;
const ASSEMBLY_FILE = /\.(?:asm|masm|nasm|yasm|s)$/i;

/** How C spells a symbol, if it can. */
export function nameInC(symbol: string, system: System): string | undefined {
  if (/^_?_Z[A-Z\d]/.test(symbol) || !/^[A-Za-z_]\w*$/.test(symbol)) return undefined;
  if (system === 'macos') return symbol[0] === '_' ? symbol.slice(1) : undefined;
  return system === 'windows' ? symbol.replace(/^__imp_/, '') : symbol;
}

/** Whether a file may hold a word. */
const searchIn = memo(({ text }: SourceFile): ((word: string) => boolean) => {
  let [searches, all] = [0, undefined as Set<string> | undefined];
  return (word) => (searches++ < MAX_SEARCHES ? text.includes(word) : (all ??= new Set(text.match(/\w+/g))).has(word));
});

function kept<T>(map: Map<string, T>, key: string, make: () => T): T {
  if (!map.has(key)) map.set(key, make());
  return map.get(key)!;
}

const agree = (a: Prototype, b: Prototype): boolean =>
  a.isVariadic === b.isVariadic &&
  isSameType(a.result, b.result) &&
  a.parameters.length === b.parameters.length &&
  a.parameters.every(({ type }, position) => isSameType(type, b.parameters[position]!.type));

/** The one that names its parameters, if all agree. */
function agreed(readings: readonly Reading[]): Prototype | undefined {
  const prototypes = readings.filter((reading) => typeof reading !== 'string');
  if (readings.includes('unknown') || !prototypes.every((each) => agree(each, prototypes[0]!))) return undefined;
  return prototypes.find(({ parameters }) => parameters.every(({ name }) => name)) ?? prototypes[0];
}

interface Query {
  readonly symbol: string;
  readonly name: string | undefined;
  readonly system: System;
  readonly isDefinedHere: boolean;
}

/** The C and C++ files of a workspace, each read when first needed and never again. */
export class CIndex {
  private readonly listings = new Map<string, ReturnType<Entries>>();
  private readonly sources = new Map<string, SourceFile | undefined>();
  private readonly surroundings = new Map<string, Nearby>();
  private readonly readers = new Map<string, DeclarationReader>();
  private readonly answers = new Map<string, Prototype | undefined>();

  private names: CNames | undefined;

  constructor(private readonly files: Files) {}

  /** Whether there is any C around an assembly file. */
  isNear(path: string): boolean {
    const nearby = this.around(dirname(resolve(path)));
    for (let index = 0, group; (group = nearby.group(index)); index++) if (group.length) return true;
    return nearby.isCutShort;
  }

  /** Whether the workspace's C, or code in another language, may name a symbol. */
  mayName(symbol: string, system: System): boolean {
    const name = nameInC(symbol, system);
    return (this.names ??= new CNames(this.files)).mayHave(name ?? symbol) || /^_?_Z[A-Z\d]|^\?/.test(symbol);
  }

  /** What C declares of a symbol in the assembly file at `path`. */
  prototypeOf(path: string, symbol: string, system: System, isDefinedHere: boolean): Prototype | undefined {
    const name = nameInC(symbol, system);
    if (/^_?_Z[A-Z\d]|^[?.]/.test(symbol) || isEntryPoint(name ?? symbol)) return undefined;
    return kept(this.answers, `${path} ${symbol} ${system} ${isDefinedHere}`, () =>
      this.search(resolve(path), { symbol, name, system, isDefinedHere }),
    );
  }

  private search(path: string, query: Query): Prototype | undefined {
    const folder = dirname(path);
    const nearby = this.around(folder);
    const own = nearby.group(0)!;
    // More is known of a well-known function than its declaration says, unless the program has its own.
    if (
      !query.isDefinedHere &&
      knownPrototype(query.symbol, query.system) &&
      !own.some((each) => this.defines(each, query))
    )
      return undefined;
    const stem = path.slice(0, path.length - extname(path).length);
    const namesakes = ['.h', '.hpp', '.c', '.cpp', '.cc']
      .map((extension) => stem + extension)
      .filter((each) => this.entries(folder).some(({ name }) => each.endsWith(sep + name)));
    for (let [index, group] = [0, namesakes as readonly string[] | undefined]; group; group = nearby.group(index++)) {
      const readings = group.flatMap((each) => this.readingsIn(each, folder, query));
      if (readings.length) return agreed(readings);
    }
    return undefined;
  }

  private readingsIn(path: string, folder: string, query: Query): Reading[] {
    const { symbol, name, system, isDefinedHere } = query;
    const file = this.mentioning(path, name ?? symbol) ?? (name === symbol ? undefined : this.mentioning(path, symbol));
    if (!file) return [];
    const { functions } = outlineOf(file);
    const declarations = [...new Set([...(functions.get(name ?? '') ?? []), ...(functions.get(symbol) ?? [])])];
    // A file that defines the function too is not linked with this one.
    if (!declarations.length || (isDefinedHere && this.defines(path, query))) return [];
    if (isDefinedHere && dirname(path) !== folder && this.hasOwnAssembly(dirname(path), symbol)) return [];
    const reader = kept(
      this.readers,
      `${path} ${system}`,
      () => new DeclarationReader(this.withIncludes(path, folder).map(outlineOf), system),
    );
    // A body in a header stands in for the assembly in other builds.
    return declarations.flatMap((each) =>
      isDefinedHere && each.hasBody ? [] : (reader.read(each, symbol, name) ?? []),
    );
  }

  private defines(path: string, { name = '' }: Query): boolean {
    const file = isHeader(path) ? undefined : this.mentioning(path, name);
    return (
      !!file &&
      !!outlineOf(file)
        .functions.get(name)
        ?.some(({ hasBody, tokens }) => hasBody && !tokens.includes('static'))
    );
  }

  /** Whether the C in a folder has assembly beside it for the symbol, and so is another program. */
  private hasOwnAssembly(folder: string, symbol: string): boolean {
    const names = this.entries(folder).filter(({ name }) => ASSEMBLY_FILE.test(name));
    return names.length > MAX_INCLUDED || names.some(({ name }) => this.mentioning(join(folder, name), symbol));
  }

  /** A file, and the headers of the workspace that it includes at any depth. */
  private withIncludes(path: string, folder: string): SourceFile[] {
    const paths = new Set([path]);
    for (const each of paths) {
      const file = this.read(each);
      for (const name of file ? outlineOf(file).includes : []) {
        const found = paths.size < MAX_INCLUDED && C_FILE.test(name) ? this.header(name, each, folder) : undefined;
        if (found) paths.add(found);
      }
    }
    return [...paths].flatMap((each) => this.read(each) ?? []);
  }

  /** Looks beside the includer and the assembly, and in each folder above the includer and its `include`. */
  private header(name: string, includer: string, folder: string): string | undefined {
    const folders = [dirname(includer), folder];
    for (let above = dirname(includer); ; above = dirname(above)) {
      folders.push(above, join(above, 'include'));
      if (!this.files.root || above.length <= this.files.root.length || above === dirname(above)) break;
    }
    return folders
      .map((each) => join(each, name))
      .find((path) => this.entries(dirname(path)).some((entry) => path.endsWith(sep + entry.name)));
  }

  private mentioning(path: string, word: string): SourceFile | undefined {
    const file = this.read(path);
    checkCancelled();
    return file && searchIn(file)(word) ? file : undefined;
  }

  private read(path: string): SourceFile | undefined {
    return kept(this.sources, path, () => {
      const file = this.files.read(path);
      return file && file.text.length <= MAX_LENGTH ? file : undefined;
    });
  }

  private around(folder: string): Nearby {
    return kept(
      this.surroundings,
      folder,
      () => new Nearby(folder, this.files.root ?? folder, (each) => this.entries(each), KINDS),
    );
  }

  private entries(folder: string): ReturnType<Entries> {
    return kept(this.listings, folder, () => this.files.entries?.(folder) ?? []);
  }
}
