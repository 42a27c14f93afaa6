// Every way in which the build assembles each source of the workspace for x64.
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import type { Dialect, System, Target } from '../../program/program';
import type { Files } from '../../source/files';
import { optionsOf, toolName } from '../compile-commands';
import { includesIn } from '../includes';
import { INCLUDE_NAME, UNIT_NAME } from '../file-names';
import type { Invocation } from './invocation';
import { type Place, Places } from './places';
import { definitionsIn } from './preincludes';
import { listed, shown } from './wording';

/** The settings of one run. Paths are relative to the root. */
export interface Build {
  readonly dialect: Dialect | undefined;
  readonly target: Target;
  readonly unwindVersion: number | undefined;
  readonly includePaths: readonly string[];
  readonly defines: readonly (readonly [name: string, value: string | undefined])[];
}

const OTHER_PROCESSOR = /^(?:aarch64|arm|thumb|i[3-6]86|mips|p(?:ower)?pc|riscv|s390|sparc|loongarch|wasm)/;

function isForX64(args: readonly string[]): boolean {
  const [tool, line] = [toolName(args[0] ?? ''), args.join(' ')];
  const processors = [...line.matchAll(/ (?:-arch |--?target[ =])(\S+)/g)].map(([, name]) => name!);
  if (tool === 'ml' || (processors.length ? processors : [tool]).every((name) => OTHER_PROCESSOR.test(name)))
    return false;
  return !/ -f ?(?:elf|macho|win|coff|obj|aout)(?: |$)/.test(line) || / -m ?amd64/.test(line);
}

export class Builds {
  /** For each source, in the order of the build, with no two alike. */
  readonly bySource = new Map<string, Map<string, Build>>();
  private readonly places: Places;
  private readonly absent = new Set<string>();
  private readonly outside = new Set<string>();
  private readonly copied = new Set<string>();
  private readonly lost = new Set<string>();
  private readonly assumed = new Set<string>();
  private words: Set<string> | undefined;

  /** `host` is the system of a compiler that names none. */
  constructor(
    invocations: readonly Invocation[],
    private readonly files: Files,
    private readonly root: string,
    private readonly host: System,
  ) {
    this.places = new Places(
      root,
      files.list().filter((path) => UNIT_NAME.test(path)),
    );
    for (const invocation of invocations.filter(({ args }) => isForX64(args)))
      for (const source of invocation.sources) {
        const place = this.places.find(source, invocation.directory);
        if (!place) this.absent.add(source);
        const build = place && this.buildOf(invocation, place);
        if (!build) continue;
        const known = this.bySource.get(place.path) ?? new Map<string, Build>();
        this.bySource.set(place.path, known.set(JSON.stringify(build), build));
      }
  }

  get targets(): Set<Target> {
    return new Set([...this.bySource.values()].flatMap((ways) => [...ways.values()].map(({ target }) => target)));
  }

  /** What was guessed or left out. */
  get notes(): string[] {
    const notes: [Set<string>, (names: string) => string][] = [
      [this.assumed, (names) => `No target is given to ${names}, so it is taken to be this machine's, ${this.host}.`],
      [this.absent, (names) => `Assembled, but not found in this folder: ${names}.`],
      [this.outside, (names) => `Include paths outside this folder are left out: ${names}.`],
      [this.copied, (names) => `The definitions that the assembly names are copied from the pre-included ${names}.`],
      [this.lost, (names) => `Pre-included, but missing or more than definitions, and so left out: ${names}.`],
    ];
    return notes.flatMap(([names, sentence]) => (names.size ? sentence(listed([...names])) : []));
  }

  private buildOf({ args, directory }: Invocation, place: Place): Build | undefined {
    const {
      dialect,
      target,
      bits,
      unwindVersion,
      includePaths = [],
      defines = [],
      preincludes = [],
    } = optionsOf(args, place.locate);
    if (bits === 32) return undefined;
    const folder = includePaths.at(-1)!;
    const source = this.files.read(place.path);
    const needsFolder =
      source &&
      folder !== dirname(place.path) &&
      includesIn(source).some(({ name }) => this.files.read(join(folder, name)));
    const paths = includePaths.slice(0, needsFolder ? undefined : -1).filter((path) => this.isKept(path, place));
    const isOnWindows = dialect === 'masm' || /\.exe$/i.test(args[0]!) || /^\/?[a-z]:/i.test(directory ?? '');
    if (!target && !isOnWindows) this.assumed.add(toolName(args[0]!));
    const early = preincludes.flatMap((name) =>
      this.preincluded(name, [place.locate(name), ...includePaths.map((path) => resolve(path, name))]),
    );
    return {
      dialect,
      target: target ?? (isOnWindows ? 'windows' : this.host),
      unwindVersion,
      includePaths: [...new Set(paths.map((path) => shown(this.root, path)))],
      defines: [...new Map([...defines, ...early])].filter(([name]) => /^[\w$.?@]+$/.test(name)),
    };
  }

  /** A folder that the build has yet to make is kept, unless its place here is a guess. */
  private isKept(path: string, { isMoved }: Place): boolean {
    const rest = relative(this.root, path);
    if (!/^\.\.(?:[\\/]|$)/.test(rest) && !isAbsolute(rest)) return !isMoved || !!this.files.entries?.(path).length;
    this.outside.add(shown(this.root, path).replace(/^(?:\.\.\/){2,}/, '…/'));
    return false;
  }

  private preincluded(name: string, paths: readonly string[]): [string, string | undefined][] {
    const file = paths.map((path) => this.files.read(path)).find((each) => each);
    const definitions = file && definitionsIn(file);
    (definitions ? this.copied : this.lost).add(name);
    if (!definitions) return [];
    const wordsOf = (path: string): string[] =>
      path === file.path ? [] : [...new Set(this.files.read(path)?.text.match(/\w+/g))];
    const isAssembly = (path: string): boolean =>
      UNIT_NAME.test(path) || (INCLUDE_NAME.test(path) && !path.endsWith('.h'));
    const words = (this.words ??= new Set(this.files.list().filter(isAssembly).flatMap(wordsOf)));
    return definitions.filter(([each]) => words.has(each));
  }
}
