import { basename, dirname, join, resolve } from 'node:path';
import { analyse, analyseProgram, type Analysis, type Settings, type Verdict } from '../analysis/analyse';
import { append } from '../source/collections';
import type { Files } from '../source/files';
import { checkCancelled } from '../source/cancellation';
import type { SourceFile } from '../source/text';
import { BUILD_FILE, builtBy } from './build-files';
import { CIndex } from './c/c-index';
import { CompileCommands } from './compile-commands';
import { Config, CONFIG_NAME } from './config';
import { includesIn } from './includes';
import { memo } from '../source/memo';
import { merge, type Options } from './options';
import { skimProgram } from '../dialects/read';
import type { Program } from '../program/program';
import type { Origin } from '../source/origin';
import { detectDialect } from '../dialects/detect';
import { INCLUDE_NAME, UNIT_NAME } from './file-names';
import { Library } from './library/library';
import { otherFilesOf } from './library/search';
import { LibraryStore } from './library/store';
import type { Memory } from '../analysis/memory';

export const DATABASES = ['', 'build', 'builddir', 'out'].map((folder) => join(folder, 'compile_commands.json'));
const MAX_INCLUDERS = 4;

const configIn = memo((file: SourceFile) => new Config(file));
const dialectIn = memo((file: SourceFile) => detectDialect(file.text));
const commandsIn = memo((file: SourceFile) => new CompileCommands(file));

export function* foldersAbove(path: string): Generator<string> {
  for (let folder = resolve(path); folder !== (folder = dirname(folder));) yield folder;
}

/** For each file name, the files that include it. Finding them reads the workspace, so a server keeps this between edits. */
export type Includers = Partial<Record<'ofHeaders' | 'ofUnits', Map<string, string[]>>>;

/** Gives the memory in which a file is analysed. No two files of one call may get the same. */
export type Memories = (file: SourceFile) => Memory | undefined;

/** The files and settings around the sources, at one moment. */
export class Project {
  private readonly library: Library;
  private readonly nearestFiles = new Map<string, SourceFile | undefined>();
  private readonly buildFiles = new Map<string, readonly SourceFile[]>();

  /** `fallback` is weaker than what the project's own files say. */
  constructor(
    private readonly files: Files,
    private readonly fallback: Options = {},
    private readonly includers: Includers = {},
    private readonly c: CIndex = new CIndex(files),
    store = new LibraryStore(files),
  ) {
    this.library = new Library(files, store, c);
  }

  configFor(path: string): Config | undefined {
    const file = this.nearest(path, [CONFIG_NAME]);
    return file && configIn(file);
  }

  /**
   * The names of the configurations in which a file is checked. There are none without `configurations`. Of several,
   * a target in `given` keeps those that are for it, and MASM keeps those for Windows, if any are.
   */
  configurationsFor(path: string, given: Options): string[] {
    const config = this.configFor(path);
    const names = config?.configurationNames(resolve(path)) ?? [];
    if (names.length < 2) return names;
    const optionsIn = (name: string): Options => config!.optionsFor(resolve(path), name);
    const isMasm = (): boolean => {
      const file = this.files.read(resolve(path));
      const dialect = given.dialect ?? optionsIn(names[0]!).dialect ?? this.commandFor(path)?.dialect;
      return (dialect ?? this.fallback.dialect ?? (file && dialectIn(file))) === 'masm';
    };
    const target = given.target ?? (isMasm() ? 'windows' : undefined);
    const fitting = target ? names.filter((name) => (optionsIn(name).target ?? target) === target) : names;
    return fitting.length ? fitting : names;
  }

  /**
   * `given` is what the command line or the editor's language says, which is strongest. Unless it names one of the
   * file's configurations, the first of them applies.
   */
  settingsFor(path: string, given: Options): Settings {
    const names = this.configurationsFor(path, given);
    const configuration = names.find((name) => name === given.configuration) ?? names[0];
    const configured = this.configFor(path)?.optionsFor(resolve(path), configuration);
    const sources = [given, configured, this.commandFor(path), this.fallback];
    const settings: Settings = {
      ...merge(sources.filter((source) => source !== undefined)),
      configuration,
      otherConfigurations: () => {
        const settingsIn = (chosen: readonly string[], options: Options): Settings[] =>
          chosen.map((name) => this.settingsFor(path, { ...options, configuration: name }));
        // A target or a definition that is given for one run does not change how the project is built.
        const declared = { ...given, target: undefined, defines: undefined };
        const overridden = given.target || given.defines?.size ? this.configurationsFor(path, declared) : [];
        const others = names.filter((name) => name !== configuration);
        return [...settingsIn(others, given), ...settingsIn(overridden, declared)];
      },
      files: this.files,
      otherFiles: (code) => {
        const shared = { ...given, configuration, dialect: undefined, keepsFlows: false, keepsExpansions: false };
        return otherFilesOf(
          { library: this.library, code, settingsFor: (other) => this.settingsFor(other, shared) },
          settings,
        );
      },
      prototypesFrom: this.c,
      prototypes: (name, system, isDefinedHere = false) => this.c.prototypeOf(path, name, system, isDefinedHere),
      built: () => builtBy(this.buildFilesNear(dirname(resolve(path))), path),
    };
    return settings;
  }

  /** Analyses `file`, or where it is only ever included, a file that includes it. */
  analyse(file: SourceFile, given: Options, memoryFor?: Memories): Analysis {
    let own: Analysis | undefined;
    if (!INCLUDE_NAME.test(file.path)) {
      own = analyse(file, this.settingsFor(file.path, given), memoryFor?.(file));
      if (standsAlone(own) || this.commandFor(file.path)) return own;
    }
    const hasErrors = !!own?.program.problems.length;
    return (
      this.analyseIncluder(file, given, hasErrors, memoryFor) ??
      own ??
      analyse(file, this.settingsFor(file.path, given), memoryFor?.(file))
    );
  }

  /** With `searchesBeside`, a file in the same folder that only names it is tried too: a macro may include it. */
  analyseIncluder(
    file: SourceFile,
    given: Options,
    searchesBeside = false,
    memoryFor?: Memories,
  ): Analysis | undefined {
    const path = resolve(file.path);
    const written = this.unitsIncluding(path);
    const roots = written.length || !searchesBeside ? written : this.unitsNaming(path);
    let skipper: Origin | undefined;
    for (const root of roots.slice(0, MAX_INCLUDERS)) {
      const includer = this.files.read(root);
      const analysis = includer && analyse(includer, this.settingsFor(root, given), memoryFor?.(includer));
      if (analysis?.program.includes.some((each) => resolve(each.path) === path)) return analysis;
      skipper ??= analysis && inactiveInclude(analysis.program, path);
    }
    if (!skipper || !searchesBeside) return undefined;
    const settings = this.settingsFor(file.path, given);
    const incomplete = `it is a part of ${skipper.file.name}, which includes it only under a condition that does not hold`;
    return analyseProgram({ ...skimProgram(file, settings), incomplete }, settings);
  }

  /** The sources beside `path` that have its name on a line with a macro's name before it. */
  private unitsNaming(path: string): string[] {
    const name = basename(path).toLowerCase();
    const names = (line: string): boolean =>
      /^\s*[a-z_]\w*\s+["'<]?([\w./\\-]+)/i.exec(line)?.[1]!.toLowerCase().endsWith(name) ?? false;
    return (this.files.entries?.(dirname(path)) ?? [])
      .map((entry) => join(dirname(path), entry.name))
      .filter((each) => {
        const text = each !== path && UNIT_NAME.test(each) ? this.files.read(each)?.text : undefined;
        return !!text?.toLowerCase().includes(name) && text.split('\n').some(names);
      });
  }

  private nearest(path: string, names: readonly string[]): SourceFile | undefined {
    const key = `${dirname(resolve(path))} ${names[0]}`;
    if (this.nearestFiles.has(key)) return this.nearestFiles.get(key);
    let found: SourceFile | undefined;
    for (const folder of foldersAbove(path)) for (const name of names) found ??= this.files.read(join(folder, name));
    return this.nearestFiles.set(key, found).get(key);
  }

  /** Those in the folder, or where it has none, those in the folder above it. */
  private buildFilesNear(folder: string): readonly SourceFile[] {
    const own = this.buildFilesIn(folder);
    return own.length || folder === this.files.root ? own : this.buildFilesIn(dirname(folder));
  }

  private buildFilesIn(folder: string): readonly SourceFile[] {
    const found =
      this.buildFiles.get(folder) ??
      (this.files.entries?.(folder) ?? []).flatMap(({ name, isFolder }) =>
        !isFolder && BUILD_FILE.test(name) ? (this.files.read(join(folder, name)) ?? []) : [],
      );
    this.buildFiles.set(folder, found);
    return found;
  }

  private commandFor(path: string): Options | undefined {
    const file = this.nearest(path, DATABASES);
    return file && commandsIn(file).optionsFor(resolve(path));
  }

  /** The sources that nothing includes and that may include `path`, at any depth. The nearest come first. */
  private unitsIncluding(path: string): string[] {
    const kind = INCLUDE_NAME.test(path) ? 'ofHeaders' : 'ofUnits';
    const includersOf = (each: string): string[] =>
      (this.includers[kind] ??= this.index(kind === 'ofHeaders')).get(basename(each).toLowerCase()) ?? [];
    const found = new Set(includersOf(path));
    for (const each of found) for (const outer of includersOf(each)) found.add(outer);
    const isBeside = (each: string): number => Number(dirname(each) === dirname(path));
    return [...found]
      .filter((each) => each !== path && UNIT_NAME.test(each) && !includersOf(each).length)
      .sort((a, b) => isBeside(b) - isBeside(a));
  }

  private index(withHeaders: boolean): Map<string, string[]> {
    const includers = new Map<string, string[]>();
    for (const path of this.files.list()) {
      // A C project has thousands of headers, and they include no assembly source.
      const isWanted = UNIT_NAME.test(path) || (INCLUDE_NAME.test(path) && (withHeaders || !path.endsWith('.h')));
      const file = isWanted ? this.files.read(path) : undefined;
      checkCancelled(file ? 32 : 1);
      for (const { name } of file ? includesIn(file) : []) append(includers, basename(name).toLowerCase(), path);
    }
    return includers;
  }
}

/** The line in a branch that is not assembled that would include `path`. */
function inactiveInclude({ inactive }: Program, path: string): Origin | undefined {
  return inactive.find(({ file, start, end }) =>
    includesIn(file).some(
      (include) => start <= include.start && include.start < end && resolve(dirname(file.path), include.name) === path,
    ),
  );
}

/** A finding that the user has silenced leaves a verdict unchecked, and says nothing of the file. */
const isJudged = ({ convention, unwind, reason }: Verdict): boolean =>
  (convention !== 'unchecked' && unwind !== 'unchecked') ||
  reason?.code === 'ignored-finding' ||
  reason?.code === 'information-only';

/** It is a source in its own right, so the workspace need not be searched for one that includes it. */
function standsAlone({ program, verdicts, findings }: Analysis): boolean {
  const { text } = program.file;
  if (
    /^\s*\.file\s/.test(text) ||
    (program.dialect === 'masm' && [text.slice(-256), text].some((part) => /\n[ \t]*end[ \t]*\r?$/im.test(part)))
  )
    return true;
  // It is whole as it is and exports a function, so the build may well assemble it too.
  const isWhole =
    !program.problems.length &&
    !program.incomplete &&
    verdicts.some(({ entry }) => entry.isGlobal) &&
    verdicts.every(isJudged);
  return (
    isWhole ||
    (!findings.length &&
      !/^\s*[%.#]?\s*if/im.test(text) &&
      verdicts.length > 0 &&
      verdicts.every(({ status }) => status === 'verified'))
  );
}
