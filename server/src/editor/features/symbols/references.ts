import { findRegister } from '../../../core/isa/registers';
import { append } from '../../../core/source/collections';
import type { SourceFile } from '../../../core/source/text';
import type { Entry } from './model';
import type { Sources } from './sources';
import type { Span } from '../../../core/source/spans';
import { Symbols, type Use, withoutDeclarations } from './symbols';
import type { Program } from '../../../core/program/program';
import { assembledPlacesAt } from './assembled';

export interface Place extends Span {
  readonly file: SourceFile;
}

export interface Reference extends Use {
  readonly symbols: Symbols;
}

/** How the linker sees a name: as one that the unit offers, or one that it needs. */
interface Linkage {
  readonly name: string;
  readonly isOffered: boolean;
}

const bare = (name: string): string => name.replace(/^\\/, '').toLowerCase();

/** The uses in one file of any symbol that is spelled `name`, in any case. */
export function usesNamed(symbols: Symbols, name: string): Reference[] {
  const wanted = bare(name);
  return symbols.index.mentions
    .filter((mention) => mention.name.length >= wanted.length && mention.name.toLowerCase().includes(wanted))
    .flatMap((mention) => symbols.usesOf(mention))
    .filter((use) => bare(use.name) === wanted)
    .map((use) => ({ ...use, symbols }));
}

export function linkageOf({ name, entries, isHead }: Use, symbols: Symbols): Linkage | undefined {
  const entry = withoutDeclarations(entries)[0];
  // GAS leaves every name that it cannot find to the linker.
  if (!entry) {
    const isSymbol =
      symbols.dialect === 'gas' && !isHead && !/^[.\\\d]/.test(name) && !findRegister(name.toLowerCase());
    return isSymbol ? { name, isOffered: false } : undefined;
  }
  if (entry.scope.parent || entry.kind === 'macro') return undefined;
  if (entry.kind === 'external') return { name: entry.name, isOffered: false };
  const key = symbols.dialect === 'masm' ? entry.key.toLowerCase() : entry.key;
  return symbols.indexes.some(({ globals }) => globals.has(key)) ? { name: entry.key, isOffered: true } : undefined;
}

/** Those of `candidates` that share a definition with `use`, or with one that does, or that the linker joins to it. */
function connected(use: Reference, candidates: readonly Reference[]): Reference[] {
  type Tie = Entry | readonly Entry[] | string;
  const distinct = new Map([...candidates, use].map((each) => [each.entries.length ? each.entries : each, each]));
  const linkages = new Map([...distinct.values()].map((each) => [each, linkageOf(each, each.symbols)]));
  // Two programs may each have a `main`. Only a file that needs the name ties its definitions together.
  const needed = new Set(
    [...linkages.values()].flatMap((linkage) => (linkage && !linkage.isOffered ? [linkage.name] : [])),
  );
  const neighbours = new Map<Tie, Tie[]>();
  const tie = (a: Tie, b: Tie): void => (append(neighbours, a, b), append(neighbours, b, a));
  const tieOf = (each: Reference): Tie | undefined => (each.entries.length ? each.entries : linkages.get(each)?.name);
  for (const [each, linkage] of linkages) {
    if (!each.entries.length) continue;
    // A field that could be of several structures must not make them one.
    if (each !== use && isOfSeveralTypes(each)) continue;
    for (const entry of each.entries) tie(each.entries, entry);
    if (linkage && needed.has(linkage.name)) tie(each.entries, linkage.name);
  }
  const first = tieOf(use);
  const reached = new Set<Tie | undefined>(first === undefined ? [] : [first]);
  for (const each of reached) for (const next of neighbours.get(each!) ?? []) reached.add(next);
  return candidates.filter(
    (each) => reached.has(tieOf(each)) || (isOfSeveralTypes(each) && each.entries.some((entry) => reached.has(entry))),
  );
}

export function isOfSeveralTypes({ entries }: Use): boolean {
  const scope = entries[0]?.scope;
  return scope?.kind === 'type' && entries.some((entry) => entry.scope.owner?.name !== scope.owner?.name);
}

/** The symbols of each file in the workspace that has `name` in its text. */
export function symbolsMentioning(name: string, origin: Symbols, sources: Sources): Symbols[] {
  const pattern = new RegExp(bare(name).replace(/[^\w]/g, '\\$&'), 'i');
  const mentioning = new Set(sources.all().filter(({ text }) => pattern.test(text)));
  return [...mentioning].map((file) => {
    const dialect = file === origin.file ? origin.dialect : sources.dialectOf(file);
    // MASM's options and the types of its variables bear on a name from files that do not spell it.
    const related = sources.around(file).filter((each) => dialect === 'masm' || mentioning.has(each));
    return new Symbols(file, dialect, related);
  });
}

/** The uses in the same file of the symbol at `offset`. */
export function highlightsAt(symbols: Symbols, offset: number): Reference[] {
  const use = symbols.useAt(offset);
  if (!use) return [];
  const [entry] = use.entries;
  if (!entry?.isAnonymous) return connected({ ...use, symbols }, usesNamed(symbols, use.name));
  return symbols.index.mentions
    .filter(({ name }) => /^[@\d]/.test(name))
    .flatMap((mention) => symbols.usesOf(mention))
    .filter(({ entries }) => entries[0] === entry)
    .map((each) => ({ ...each, symbols }));
}

/** The uses in the whole workspace of the symbol at `offset`, with its definitions. */
export function referencesAt(symbols: Symbols, offset: number, sources: Sources): Reference[] {
  const use = symbols.useAt(offset);
  if (!use) return [];
  const [entry] = use.entries;
  const isPrivate = entry
    ? entry.isAnonymous || (entry.scope.parent && entry.scope.kind !== 'type' && entry.key[0] !== '\\')
    : !linkageOf(use, symbols);
  if (isPrivate) return highlightsAt(symbols, offset);
  const candidates = symbolsMentioning(use.name, symbols, sources).flatMap((each) => usesNamed(each, use.name));
  return connected({ ...use, symbols }, candidates);
}

/** The definitions that the linker could join to the name at `offset`. */
export function linkedDefinitionsAt(symbols: Symbols, offset: number, sources: Sources): Entry[] {
  const linked = new Set(referencesAt(symbols, offset, sources).flatMap(({ entries }) => entries));
  return [...linked].filter(({ kind }) => kind !== 'external');
}

/** Where the word at `offset` is defined, in another unit if this one only declares it, or the file that it names. */
export function definitionPlacesAt(
  symbols: Symbols,
  offset: number,
  sources: Sources,
  program?: Program,
): readonly Place[] {
  const link = sources.linksIn(symbols).find(({ start, end }) => start <= offset && offset <= end);
  if (link) return [{ file: link.target, start: 0, end: 0 }];
  const own = symbols.definitionsAt(offset);
  if (own.some(({ kind }) => kind !== 'external')) return own;
  const assembled = program ? assembledPlacesAt(symbols, offset, program) : [];
  if (assembled.length && !own.length) return assembled;
  const defined = linkedDefinitionsAt(symbols, offset, sources);
  return defined.length ? defined : own;
}
