// Every name that the workspace's C has, or that its macros, its build or another language may give.
import { basename, dirname, join, resolve, sep } from 'node:path';
import { checkCancelled } from '../../source/cancellation';
import { append } from '../../source/collections';
import type { Files } from '../../source/files';
import { memo } from '../../source/memo';
import { fileName, type SourceFile } from '../../source/text';
import { UNIT_NAME } from '../file-names';
import { BINDING_FILE, builtNames, LOOKUP, SCRIPT_LANGUAGES, scriptCode } from './bindings';
import { buildValues, isBuildFile } from './build-values';
import { macrosIn, Pastes } from './pastes';
import { joinedNames } from './strings';
import { C_FILE } from './tokens';

/** Parts of C, and its relatives. */
const OTHER_C_FILE = /\.(?:inl|ipp|tcc|cu|mm?|[ch]\.in)$/i;
/** In a workspace with more than this, any name may be there. */
const [MAX_FILES, MAX_LENGTH] = [10_000, 2 ** 26];
const STRING_OR_COMMENT = /"(?:\\.|[^"\\\n])*"|\/\/.*|\/\*[^]*?\*\//g;
const INCLUDE = /^[ \t]*#[ \t]*(?:include|import)\w*[ \t]*(?:["<]([^">\n]+)|(\w+))/gm;

const uncommented = ({ text }: SourceFile): string =>
  text.replace(STRING_OR_COMMENT, (match) => (match[0] === '"' ? match : ' '));

const contentsOf = memo((file: SourceFile) => {
  const text = uncommented(file);
  const joined = joinedNames(text);
  const includes = [...text.matchAll(INCLUDE)];
  return {
    words: [...new Set(text.match(/\w+/g)), ...joined.words],
    patterns: [...joined.patterns, ...(LOOKUP.test(text) ? builtNames(text) : [])],
    macros: macrosIn(text),
    includes: includes.flatMap(([, name]) => name ?? []),
    /** The macros that name a file to include. */
    computedIncludes: includes.flatMap(([, , macro]) => macro ?? []),
  };
});

export class CNames {
  private readonly words = new Set<string>();
  /** For the names of which only a part is known, as regular expressions. */
  private readonly patterns = new Set<string>();
  private readonly sources: SourceFile[] = [];
  private readonly fromBuild: ReadonlySet<string>;
  private filesLeft = MAX_FILES;
  private lengthLeft = MAX_LENGTH;
  private made: { readonly pastes: Pastes; readonly open: readonly RegExp[] } | undefined;

  constructor(private readonly files: Files) {
    const paths = this.listed();
    this.readC(paths);
    this.readScripts(paths);
    const texts = this.isTooLarge ? [] : paths.filter(isBuildFile).flatMap((path) => files.read(path)?.text ?? []);
    const values = buildValues(texts, (word) => this.words.has(word));
    this.fromBuild = values.words;
    this.note(values);
  }

  mayHave(name: string): boolean {
    if (this.isTooLarge || this.words.has(name)) return true;
    if (!this.made) {
      const pastes = new Pastes(
        this.sources.flatMap((file) => contentsOf(file).macros),
        (macros) =>
          this.sources.filter((file) => contentsOf(file).words.some((word) => macros.has(word))).map(uncommented),
        this.fromBuild,
      );
      this.made = { pastes, open: Array.from(this.patterns, (pattern) => new RegExp(`^${pattern}$`)) };
    }
    return this.made.open.some((pattern) => pattern.test(name)) || this.made.pastes.canMake(name);
  }

  private get isTooLarge(): boolean {
    return this.filesLeft < 0 || this.lengthLeft < 0;
  }

  /** The workspace's files, and those behind its links to other folders, which are listed with a final separator. */
  private listed(): string[] {
    const all = this.files.list();
    const paths = all.filter((path) => !path.endsWith(sep));
    const linked = all.filter((path) => path.endsWith(sep));
    for (const path of linked) {
      // This also ends a loop of links.
      if (linked.length > MAX_FILES) return ((this.filesLeft = -1), []);
      checkCancelled(16);
      const entries = this.files.entries?.(path) ?? [];
      if (!entries.length) paths.push(path);
      for (const { name } of entries) linked.push(join(path, name));
    }
    return paths;
  }

  private read(path: string): SourceFile | undefined {
    const file = this.isTooLarge ? undefined : this.files.read(path);
    if (file) [this.filesLeft, this.lengthLeft] = [this.filesLeft - 1, this.lengthLeft - file.text.length];
    checkCancelled(64);
    return file;
  }

  private note({ words, patterns }: { words: Iterable<string>; patterns: Iterable<string> }): void {
    for (const word of words) this.words.add(word);
    for (const pattern of patterns) this.patterns.add(pattern);
  }

  /** With whatever it includes, but for assembly. */
  private readC(paths: readonly string[]): void {
    const wanted = new Set(
      paths.filter((path) => [C_FILE, OTHER_C_FILE, BINDING_FILE].some((kind) => kind.test(path))),
    );
    if (wanted.size > MAX_FILES) this.filesLeft = -1;
    const byName = new Map<string, string[]>();
    for (const path of paths) append(byName, basename(path).toLowerCase(), path);
    const include = (name: string, includer: string): void => {
      if (UNIT_NAME.test(name)) return;
      // Beside its includer, it may be outside the workspace.
      if (!byName.has(name.toLowerCase())) wanted.add(resolve(dirname(includer), name));
      for (const path of byName.get(fileName(name).toLowerCase()) ?? []) wanted.add(path);
    };
    const [computed, strings] = [new Set<string>(), new Map<string, string[]>()];
    for (const path of wanted) {
      const file = this.read(path);
      if (!file) continue;
      const contents = contentsOf(file);
      this.sources.push(file);
      this.note(contents);
      for (const name of contents.includes) include(name, path);
      for (const { name, body } of contents.macros) {
        const string = /^\s*["<]([^">]+)[">]\s*$/.exec(body)?.[1];
        if (string) append(strings, name, string);
        if (string && computed.has(name)) include(string, path);
      }
      for (const macro of contents.computedIncludes) {
        computed.add(macro);
        for (const name of strings.get(macro) ?? []) include(name, path);
      }
    }
  }

  /** One file may load a library and another call it, so all the files of a language count if one has its sign. */
  private readScripts(paths: readonly string[]): void {
    for (const { file, sign } of SCRIPT_LANGUAGES) {
      const texts = paths.flatMap((path) => (file.test(path) ? (this.read(path)?.text ?? []) : []));
      for (const text of texts.some((each) => sign.test(each)) ? texts.map(scriptCode) : [])
        this.note({ words: text.match(/\w+/g) ?? [], patterns: builtNames(text) });
    }
  }
}
