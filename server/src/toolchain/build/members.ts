import { basename, dirname, join, parse, resolve } from 'node:path';
import type { Analysis } from '../../core/analysis/analyse';
import { type BuildSettings, buildSettings } from '../../core/project/build-settings';
import type { Project } from '../../core/project/project';
import { Choices, Unrelated } from './choices';
import { chooseConfiguration } from './configuration';
import { hasEntry, isEntryName } from './entry';
import { isInCLibrary } from '../../core/program/known-functions';
import { defines, type Member, Neighbours } from './neighbours';
import { describeAssembly, isC, type Source } from './source';
import { HOST, Obstacle } from './tools';
import type { Target } from '../../core/program/program';

/** The sources of a program. The first is assembly, and is the open file where that is. */
export interface Members {
  readonly sources: readonly Source[];
  /** For each source that is assembly. */
  readonly analyses: readonly (Analysis | undefined)[];
  readonly settings: BuildSettings;
}

const stemOf = (path: string): string => join(dirname(path), parse(path).name);

/** Those that pass the test, or all if none does. */
function preferring<T>(things: T[], test: (thing: T) => boolean): T[] {
  const passed = things.filter(test);
  return passed.length ? passed : things;
}

/** Finds the files of a program from the names that they define and use. */
class Gathering {
  readonly members: Member[];

  constructor(
    open: Member,
    private readonly neighbours: Neighbours,
    private readonly choices: Choices,
  ) {
    this.members = [open];
  }

  /** Adds the `main` that calls the open file, directly or through others. */
  addCaller(): void {
    const { source: open } = this.members[0]!;
    const { neighbours } = this;
    let mains = this.callersAmong(neighbours.beside(open.path));
    if (!mains.length && !neighbours.isInProgram(open.path)) {
      // A program in another folder that has these names in a file of its own has no need of this one.
      const isServed = ({ source: main }: Member): boolean =>
        neighbours
          .mentioning(neighbours.beside(main.path), open.exports)
          .some(({ source }) => open.exports.some((name) => source.exports.includes(name)));
      for (const paths of neighbours.farther(open.path)) {
        mains = this.callersAmong(paths).filter((main) => !isServed(main));
        if (mains.length) break;
      }
    }
    if (mains.length) this.members.push(this.one(mains, `Which program is to be built with ${basename(open.path)}?`));
  }

  private callersAmong(paths: readonly string[]): Member[] {
    const reached = new Set([this.members[0]!.source]);
    const mains = new Set<Member>();
    for (const callee of reached) {
      // A header or a macro may be what names the callee, so each C file is read.
      for (const member of this.neighbours.mentioning(paths, [...callee.exports, '#include'])) {
        const { source } = member;
        if (!source.imports.some(({ name }) => defines(callee, name, source)) || !this.fits(source)) continue;
        if (hasEntry(source)) mains.add(member);
        else reached.add(source);
      }
    }
    return [...mains];
  }

  /** Adds what the members import, and what that imports in turn. */
  addProviders(listed: readonly string[] = []): void {
    for (const { source: user } of this.members) {
      for (const { name } of user.imports) {
        if (this.members.some(({ source }) => defines(source, name, user))) continue;
        const providers = this.providers(name, user, listed);
        if (providers.length)
          this.members.push(this.one(providers, `Which file's \`${name}\` is ${basename(user.path)} to use?`));
      }
      this.members.push(...this.implementations(user));
    }
  }

  private providers(name: string, user: Source, listed: readonly string[]): Member[] {
    const { neighbours } = this;
    const provides = ({ source }: Member): boolean =>
      defines(source, name, user) && this.fits(source) && (isEntryName(name) || !hasEntry(source));
    const among = (paths: readonly string[]): Member[] => neighbours.mentioning(paths, [name]).filter(provides);
    const given = neighbours.mentioning(listed, [name]).filter(({ source }) => defines(source, name, user));
    if (given.length) return given;
    const near = among([...new Set([user, this.members[0]!.source].flatMap(({ path }) => neighbours.beside(path)))]);
    if (near.length || isInCLibrary(name)) return near;
    for (const member of neighbours.pasting(user.path, name)) if (provides(member)) return [member];
    for (const paths of neighbours.farther(user.path)) {
      const found = among(paths).filter(({ source }) => !neighbours.isInProgram(source.path));
      if (found.length) return found;
    }
    return [];
  }

  /** The C++ file beside a header. Its constructors and operators are called with no name to show it. */
  private implementations(user: Source): Member[] {
    return (user.language === 'c++' ? [...user.includes.values()] : []).flatMap((header) => {
      const path = this.neighbours
        .beside(header)
        .find((other) => stemOf(other) === stemOf(header) && /\.c.+$/i.test(other));
      const member = path ? this.neighbours.at(path) : undefined;
      return member && this.fits(member.source) && !hasEntry(member.source) ? member : [];
    });
  }

  /** Whether it can be linked with the members so far. */
  private fits(other: Source): boolean {
    return this.members.every(({ source }) => {
      const isPart =
        source.path === other.path ||
        [...source.includes.values()].includes(other.path) ||
        [...other.includes.values()].includes(source.path);
      const isOtherSystem = source.target !== 'none' && other.target !== 'none' && source.target !== other.target;
      const isOtherWidth = !isC(source) && !isC(other) && source.bits !== other.bits;
      // Between C files, overloads, weak definitions and conditionals make one name no proof of a clash.
      const clashes = !(isC(source) && isC(other)) && other.exports.some((name) => source.exports.includes(name));
      return !isPart && !isOtherSystem && !isOtherWidth && !other.isBootSector && !clashes;
    });
  }

  private one(candidates: Member[], prompt: string): Member {
    const system = this.members.find(({ source }) => source.target !== 'none')?.source.target ?? HOST;
    let left = preferring(candidates, ({ source }) => source.target === system || source.target === 'none');
    // Of a file and its port, the one that names the system is meant for it.
    const isPort = ({ source }: Member): boolean =>
      source.target === 'none' &&
      left.some((other) => other.source.target === system && stemOf(other.source.path) === stemOf(source.path));
    left = preferring(left, (member) => !isPort(member));
    const path =
      left.length > 1
        ? this.choices.pick(
            left.map(({ source }) => source.path),
            prompt,
          )
        : left[0]!.source.path;
    return left.find(({ source }) => source.path === path)!;
  }
}

function surroundingsOf(
  path: string,
  project: Project,
  keepsFlows: boolean | undefined,
  wanted: readonly (string | undefined)[],
  system: Target | undefined,
): { settings: BuildSettings; neighbours: Neighbours; folder: string; choices: Choices } {
  const settings = project.configFor(path)?.buildFor(path) ?? buildSettings({});
  const neighbours = new Neighbours(project, keepsFlows, path, (each) => {
    const configuration = chooseConfiguration(project, each, {}, wanted, system);
    const isOpenTargetGiven = project.settingsFor(path, { configuration: wanted[0] }).target !== system;
    return isOpenTargetGiven ? { configuration, target: system } : { configuration };
  });
  const folder = settings.folder ?? join(settings.root ?? dirname(path), 'build');
  return { settings, neighbours, folder, choices: new Choices(folder, path, neighbours) };
}

/** A file and those that define what it imports. The listed `sources` are looked in first. It throws an `Obstacle`. */
export function providersOf(first: Required<Member>, project: Project): Members {
  const { keepsFlows, configuration, target } = first.analysis.settings;
  const { settings, neighbours, choices } = surroundingsOf(
    first.source.path,
    project,
    keepsFlows,
    [configuration],
    target,
  );
  const gathering = new Gathering(first, neighbours, choices);
  gathering.addProviders(settings.sources);
  const { members } = gathering;
  return { sources: members.map(({ source }) => source), analyses: members.map(({ analysis }) => analysis), settings };
}

/**
 * The program that a file belongs to. `open` is an assembly file's analysis, or the path of a C or C++ file.
 * All are read in the analysis's configuration, or for C in the first of the `wanted` that they have. It throws an `Obstacle`.
 */
export function membersOf(
  open: Analysis | string,
  project: Project,
  keepsFlows = typeof open !== 'string' && open.settings.keepsFlows,
  wanted: readonly (string | undefined)[] = typeof open === 'string' ? [] : [open.settings.configuration],
): Members {
  const path = resolve(typeof open === 'string' ? open : open.program.file.path);
  const system = typeof open === 'string' ? undefined : open.settings.target;
  const { settings, neighbours, folder, choices } = surroundingsOf(path, project, keepsFlows, wanted, system);
  const first = typeof open === 'string' ? neighbours.at(path) : { source: describeAssembly(open), analysis: open };
  if (!first) throw new Obstacle(`${path} cannot be read.`);
  const gathering = new Gathering(first, neighbours, choices);
  const { members } = gathering;
  for (const other of new Set(settings.sources)) {
    const member: Member | undefined = other === path ? first : neighbours.describe(other);
    if (!member) throw new Obstacle(`${other} is among the sources in asm64.json, and cannot be read.`);
    if (member !== first) members.push(member);
  }
  const isListed = settings.sources.length > 0 || (settings.tool && first.analysis);
  if (!isListed && !first.source.isBootSector) {
    if (!hasEntry(first.source) && !settings.entry) gathering.addCaller();
    gathering.addProviders();
  }
  const assembly = members.find(({ analysis }) => analysis);
  if (!assembly) throw new Unrelated(`${basename(path)} uses nothing that an assembly file near it defines.`);
  const ordered = [assembly, ...members.filter((member) => member !== assembly)];
  // A program is built and run where its entry point is, whichever of its files is open.
  const home = dirname((members.find(({ source }) => hasEntry(source)) ?? first).source.path);
  return {
    sources: ordered.map(({ source }) => source),
    analyses: ordered.map(({ analysis }) => analysis),
    settings: { ...settings, root: settings.root ?? home, folder: settings.root ? settings.folder : folder },
  };
}

/** One assembly file by itself, with no entry point, so that it is only assembled. */
export function alone(analysis: Analysis, project: Project, folder: string): Members {
  const source = describeAssembly(analysis);
  const settings = project.configFor(source.path)?.buildFor(source.path) ?? buildSettings({});
  return {
    sources: [{ ...source, exports: [], start: undefined }],
    analyses: [analysis],
    settings: { ...settings, folder, entry: undefined, program: undefined, tool: undefined },
  };
}
