// Definition, references and rename between assembly and C.
import { sep } from 'node:path';
import { Refusal } from '../../../core/fixes/edits';
import type { Program } from '../../../core/program/program';
import { nameInC } from '../../../core/project/c/c-index';
import { declaresExternal, type Mention, mentionsIn } from '../../../core/project/c/mentions';
import { C_FILE, isHeader } from '../../../core/project/c/tokens';
import { cTokens } from '../../../core/project/c/tokens';
import { checkCancelled } from '../../../core/source/cancellation';
import type { Files } from '../../../core/source/files';
import type { SourceFile } from '../../../core/source/text';
import { words } from '../../../core/syntax/lexer';
import { linkageOf, type Place, referencesAt, symbolsMentioning, usesNamed } from './references';
import type { Sources } from './sources';
import { Symbols } from './symbols';

const MAX_FILES = 4000;
const MAX_LENGTH = 2 ** 20;
const KEYWORDS =
  words(`auto bool break case char class const continue default delete do double else enum extern float for goto if inline
  int long namespace new operator register return short signed sizeof static struct switch template this typedef union unsigned void
  volatile while`);

const where = ({ file, start }: Place): string => `${file.name}:${file.position(start).line + 1}`;

/** How many folders two files share, from the root down. */
function sharedDepth(a: string, b: string): number {
  const [mine, theirs] = [a.split(sep).slice(0, -1), b.split(sep).slice(0, -1)];
  const first = mine.findIndex((name, at) => name !== theirs[at]);
  return first < 0 ? mine.length + Number(mine.length === theirs.length) : first;
}

const nearness = (path: string, others: readonly SourceFile[]): number =>
  others.reduce((most, other) => Math.max(most, sharedDepth(path, other.path)), -1);

function nearest<T extends Place>(places: readonly T[], file: SourceFile): T[] {
  const most = nearness(
    file.path,
    places.map((place) => place.file),
  );
  return places.filter((place) => sharedDepth(file.path, place.file.path) === most);
}

/** The C side of the symbol at an offset in an assembly file. */
export class InC {
  private readonly system;
  private readonly symbol: string;
  private readonly name: string | undefined;

  constructor(
    private readonly symbols: Symbols,
    private readonly offset: number,
    private readonly sources: Sources,
    private readonly files: Files,
    { target }: Program,
  ) {
    const use = symbols.useAt(offset);
    this.system = target === 'none' ? 'linux' : target;
    this.symbol = (use && linkageOf(use, symbols) && (use.entries[0]?.name ?? use.name)) ?? '';
    this.name = nameInC(this.symbol, this.system);
  }

  /** C is asked where assembly has no definition, and where the cursor is on it already. */
  definitions(inAssembly: readonly (Place & { readonly kind?: string })[]): readonly Place[] {
    const {
      symbols: { file },
      offset,
    } = this;
    const isUndefined = inAssembly.every(({ kind }) => kind === 'external');
    if (
      !isUndefined &&
      !inAssembly.every((place) => place.file.path === file.path && place.start <= offset && offset <= place.end)
    )
      return inAssembly;
    const all = isUndefined ? this.cFiles().flatMap((each) => this.mentionsIn(each)) : this.linked().mentions;
    const ofKind = (wanted: Mention['kind']): Mention[] =>
      nearest(
        all.filter(({ kind }) => kind === wanted),
        file,
      );
    return [isUndefined ? ofKind('definition') : [], ofKind('declaration')].find(({ length }) => length) ?? inAssembly;
  }

  references(): Mention[] {
    return this.linked().mentions.filter(({ kind }) => kind !== 'doubtful');
  }

  /** The changes that go with giving the symbol a new name, and a warning of what is left. */
  rename(newSymbol: string): { name: string; places: readonly Place[]; warning: string | undefined } | Refusal {
    const { mentions, sharer } = this.linked();
    const places = mentions.filter(({ kind }) => kind !== 'doubtful');
    const name = nameInC(newSymbol, this.system) ?? '';
    if (places.length && (!name || KEYWORDS.has(name)))
      return new Refusal(`${where(places[0]!)} uses \`${this.name!}\`, and C has no way to write \`${newSymbol}\`.`);
    for (const file of new Set(mentions.map((mention) => mention.file))) {
      const taken = name !== this.name && [...cTokens(file.text)].find(({ text }) => text === name);
      if (taken)
        return new Refusal(
          `\`${name}\` is already in use at ${where({ file, start: taken.start, end: taken.start })}.`,
        );
    }
    const left = [
      ...mentions.filter(({ kind }) => kind === 'doubtful').map(where),
      ...(sharer && places.length ? [sharer.name] : []),
    ];
    const listed = `${left.slice(0, 3).join(', ')}${left.length > 3 ? ` and ${left.length - 3} more` : ''}`;
    const warning = left.length
      ? `\`${this.name!}\` was not renamed at ${listed}, where it may or may not be the same symbol.`
      : undefined;
    return { name, places, warning };
  }

  /** A C file that is nearer to other assembly with the same name is another program's. `sharer` is assembly that is as near. */
  private linked(): { mentions: Mention[]; sharer?: SourceFile | undefined } {
    const { symbols, sources, symbol, name } = this;
    if (!name) return { mentions: [] };
    const references = referencesAt(symbols, this.offset, sources);
    const own = [...new Set([symbols.file, ...references.map((each) => each.symbols.file)])];
    const others = symbolsMentioning(symbol, symbols, sources)
      .filter((each) => !own.includes(each.file) && usesNamed(each, symbol).some((use) => linkageOf(use, each)))
      .map(({ file }) => file);
    const files = this.cFiles().filter(({ path }) => nearness(path, own) >= nearness(path, others));
    const found = files.map((file) => ({ file, mentions: this.mentionsIn(file) }));
    const has = (mentions: readonly Mention[], wanted: Mention['kind']): boolean =>
      mentions.some(({ kind }) => kind === wanted);
    const isInAssembly = references.some(({ entries }) => entries.some(({ kind }) => kind !== 'external'));
    const isInHeader = found.some(({ file, mentions }) => isHeader(file.path) && has(mentions, 'declaration'));
    const isVariableInHeader = files.some((file) => isHeader(file.path) && declaresExternal(file, name));
    const mentions = found.flatMap(({ file, mentions: all }): Mention[] => {
      const doubtful = all.map((each) => ({ ...each, kind: 'doubtful' as const }));
      // A second definition is another program's, or stands in for the assembly in another build.
      if (has(all, 'definition') && !isHeader(file.path)) return !isInAssembly ? all : isInHeader ? doubtful : [];
      if (has(all, 'declaration') || isInHeader) return all;
      return isVariableInHeader || declaresExternal(file, name) ? doubtful : [];
    });
    const isShared = (other: SourceFile): boolean =>
      mentions.some(({ file: { path } }) => sharedDepth(path, other.path) === nearness(path, own));
    return { mentions, sharer: others.find(isShared) };
  }

  private mentionsIn(file: SourceFile): Mention[] {
    return mentionsIn(file, this.symbol, this.name!, this.system);
  }

  /** Those that hold the name, among the nearest of the workspace. A header that assembly includes counts as assembly. */
  private cFiles(): SourceFile[] {
    const { name, files, symbols, sources } = this;
    if (!name) return [];
    const assembly = new Set(sources.all().map(({ path }) => path));
    return files
      .list()
      .filter((path) => C_FILE.test(path) && !assembly.has(path))
      .map((path) => ({ path, depth: sharedDepth(path, symbols.file.path) }))
      .sort((a, b) => b.depth - a.depth)
      .slice(0, MAX_FILES)
      .flatMap(({ path }) => {
        checkCancelled(32);
        const file = files.read(path);
        return file && file.text.length <= MAX_LENGTH && file.text.includes(name) ? file : [];
      });
  }
}

/** Where assembly defines the name at an offset in a C file. */
export function definitionsInAssembly(file: SourceFile, offset: number, sources: Sources): Place[] {
  const { line, column } = file.position(offset);
  const name = [...file.lineText(line).matchAll(/[A-Za-z_]\w*/g)].find(
    ({ 0: word, index }) => index <= column && column <= index + word.length,
  )?.[0];
  if (!name) return [];
  const mention = mentionsIn(file, name, name, 'linux').find(({ start, end }) => start <= offset && offset <= end);
  if (!mention || (mention.kind === 'doubtful' && !declaresExternal(file, name))) return [];
  const places = sources
    .all()
    .filter(({ text }) => text.includes(name))
    .flatMap((each) => {
      const symbols = new Symbols(each, sources.dialectOf(each), sources.withIncludes(each));
      return [name, `_${name}`]
        .flatMap((symbol) => usesNamed(symbols, symbol).filter((use) => use.name === symbol))
        .filter((use) => use.isDefinition && linkageOf(use, symbols)?.isOffered)
        .map(({ start, end }) => ({ file: each, start, end }));
    });
  return nearest(places, file);
}
