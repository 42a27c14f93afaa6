import { dirname, join, relative, resolve, sep } from 'node:path';
import type { Analysis } from '../../core/analysis/analyse';
import { UNIT_NAME } from '../../core/project/file-names';
import { type Project } from '../../core/project/project';
import { type Files, NO_FILES } from '../../core/source/files';
import type { SourceFile } from '../../core/source/text';
import { C_NAME, describeC } from './c-source';
import { hasEntry } from './entry';
import { describeAssembly, isC, type Source } from './source';
import type { Options } from '../../core/project/options';

export interface Member {
  readonly source: Source;
  /** For assembly. */
  readonly analysis?: Analysis;
}

/** How many folders down the search goes, from a file's folder and from the one above it. */
const DEPTH = 2;
const MAX_SOURCES = 2000;
const OUTPUT_FOLDER = /^(?:build|builddir|out|obj|CMakeFiles)$/i;

/** The sources around a file, read when they are first asked for. */
export class Neighbours {
  private readonly members = new Map<string, Member | undefined>();
  private readonly rings = new Map<string, string[]>();
  private readonly files: Files;

  constructor(
    private readonly project: Project,
    private readonly keepsFlows: boolean | undefined,
    path: string,
    /** Gives the configuration in which a file is read, and its target where the open file was given one. */
    private readonly optionsOf: (path: string) => Options,
  ) {
    this.files = project.settingsFor(path, {}).files ?? NO_FILES;
  }

  read(path: string): SourceFile | undefined {
    return this.files.read(path);
  }

  /** Undefined for a file that cannot be read, and for one that is only ever included. */
  at(path: string): Member | undefined {
    if (!this.members.has(path)) {
      const member = this.describe(path);
      this.members.set(path, member?.source.path === path ? member : undefined);
    }
    return this.members.get(path);
  }

  describe(path: string): Member | undefined {
    const file = this.read(path);
    if (!file) return undefined;
    const options = this.optionsOf(path);
    if (C_NAME.test(path)) return { source: describeC(file, this.project.settingsFor(path, options)) };
    const analysis = this.project.analyse(file, { ...options, keepsFlows: this.keepsFlows });
    return { source: describeAssembly(analysis), analysis };
  }

  /** The sources in the folder of `path`. */
  beside(path: string): string[] {
    return this.sourcesIn(dirname(path), 0);
  }

  /** The sources in the folders below that one, then those in the folder above it, and then those in its other folders. */
  *farther(path: string): Generator<string[]> {
    const folder = dirname(path);
    yield this.sourcesIn(folder, DEPTH).filter((other) => dirname(other) !== folder);
    const fromRoot = this.files.root ? relative(this.files.root, folder) : '';
    if (!fromRoot || fromRoot.startsWith('..')) return;
    const above = dirname(folder);
    yield this.sourcesIn(above, 0);
    yield this.sourcesIn(above, DEPTH).filter((other) => dirname(other) !== above && !other.startsWith(folder + sep));
  }

  /** Those among `paths` whose text has one of the names. It saves analysing the rest. */
  mentioning(paths: readonly string[], names: readonly string[]): Member[] {
    const stems = names.map((name) => name.replace(/^_|@\d+$/g, '').toLowerCase());
    return paths.flatMap((path) => {
      const text = this.read(path)?.text.toLowerCase() ?? '';
      return (stems.some((stem) => text.includes(stem)) && this.at(path)) || [];
    });
  }

  /**
   * For a name that a macro has given a prefix: the assembly beside `user` that has the end of it that `user` spells out.
   * Each is analysed as it is asked for. The shortest come first, since files of constants are short.
   */
  *pasting(user: string, name: string): Generator<Member> {
    const textOf = (path: string): string => this.read(path)?.text ?? '';
    const parts = name.split('_');
    const end = parts.map((_, index) => parts.slice(index).join('_')).find((each) => textOf(user).includes(each));
    if (!end || end === name) return;
    const paths = this.beside(user).filter((path) => path !== user && !C_NAME.test(path) && textOf(path).includes(end));
    for (const path of paths.sort((a, b) => textOf(a).length - textOf(b).length)) {
      const member = this.at(path);
      if (member) yield member;
    }
  }

  /** Whether the folder of `path` has a program of its own, to which its files belong. */
  isInProgram(path: string): boolean {
    return this.mentioning(this.beside(path), ['main', 'start']).some(({ source }) => hasEntry(source));
  }

  private sourcesIn(folder: string, depth: number): string[] {
    const key = `${depth} ${folder}`;
    if (!this.rings.has(key)) {
      const paths: string[] = [];
      for (const { name, isFolder } of this.files.entries?.(resolve(folder)) ?? []) {
        if (paths.length >= MAX_SOURCES) break;
        if (!isFolder && (UNIT_NAME.test(name) || C_NAME.test(name))) paths.push(join(folder, name));
        else if (isFolder && depth && !OUTPUT_FOLDER.test(name))
          paths.push(...this.sourcesIn(join(folder, name), depth - 1));
      }
      this.rings.set(key, paths);
    }
    return this.rings.get(key)!;
  }
}

/** Whether `source` defines what `user` calls `name`. Between C and assembly, a system may add an underscore. */
export function defines(source: Source, name: string, user: Source): boolean {
  if (source.exports.includes(name)) return true;
  if (isC(source) === isC(user)) return false;
  const { target, bits } = isC(source) ? user : source;
  if (target === 'linux' || (target === 'windows' && bits === 64)) return false;
  const bare = (each: string): string => each.replace(/^_|@\d+$/g, '');
  return isC(source) ? source.exports.includes(bare(name)) : source.exports.some((each) => bare(each) === name);
}
