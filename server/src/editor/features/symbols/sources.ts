import { basename, dirname, resolve } from 'node:path';
import { detectDialect, dialectOfPath } from '../../../core/dialects/detect';
import { matchesOf } from '../../../core/dialects/shared/includes';
import type { Dialect } from '../../../core/program/program';
import { includesIn } from '../../../core/project/includes';
import { memo } from '../../../core/source/memo';
import { INCLUDE_NAME, UNIT_NAME } from '../../../core/project/file-names';
import { append } from '../../../core/source/collections';
import type { Files } from '../../../core/source/files';
import type { SourceFile } from '../../../core/source/text';
import type { Span } from '../../../core/source/spans';
import type { Symbols } from './symbols';

/** The name in an include directive, and the file that it means. */
export interface Link extends Span {
  readonly target: SourceFile;
}

const detectedIn = memo(({ text, path }: SourceFile) => detectDialect(text) ?? dialectOfPath(path));

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

function closure(first: SourceFile, next: (file: SourceFile) => readonly SourceFile[]): SourceFile[] {
  const found = new Set([first]);
  for (const file of found) for (const each of next(file)) found.add(each);
  return [...found];
}

/** The workspace's assembly files at one moment, and who includes whom in any branch of a conditional. */
export class Sources {
  private readonly known = new Map<string, SourceFile | undefined>();
  private readonly links = new Map<SourceFile, readonly Link[]>();
  private byName: Map<string, string[]> | undefined;
  private graph: Map<SourceFile, SourceFile[]> | undefined;

  /** `unit` are the files that are known to be assembled together, in `dialect`. */
  constructor(
    private readonly files: Files,
    private readonly unit: readonly SourceFile[] = [],
    private readonly dialect?: Dialect,
  ) {
    for (const file of unit.toReversed()) this.known.set(file.path, file);
  }

  /** The sources, and whatever they include. A C header counts only if one of them includes it. */
  all(): SourceFile[] {
    return [...this.includers().keys()];
  }

  /** `file`, and what it includes at any depth. */
  withIncludes(file: SourceFile): SourceFile[] {
    return closure(file, (each) => this.linksOf(each).map(({ target }) => target));
  }

  /** The files of every unit that `file` is part of. */
  around(file: SourceFile): SourceFile[] {
    const above = this.withIncluders(file);
    const own = file === this.unit[0] ? this.unit : [];
    return [...new Set([...above.flatMap((each) => this.withIncludes(each)), ...own])];
  }

  dialectOf(file: SourceFile): Dialect {
    if (this.dialect && this.unit.includes(file)) return this.dialect;
    const source = this.withIncluders(file).findLast(({ path }) => UNIT_NAME.test(path)) ?? file;
    if (this.dialect && this.unit.includes(source)) return this.dialect;
    return detectedIn(source);
  }

  /** The includes of a file that are found, other than those in comments. */
  linksIn(symbols: Symbols): Link[] {
    const { file } = symbols;
    const live = includesIn(file).filter(({ lineStart }) => symbols.isCode(lineStart));
    const starts = new Set(live.map(({ start }) => start));
    return this.linksOf(file).filter(({ start }) => starts.has(start));
  }

  private withIncluders(file: SourceFile): SourceFile[] {
    return closure(file, (each) => this.includers().get(each) ?? []);
  }

  private read(path: string): SourceFile | undefined {
    if (!this.known.has(path)) {
      const file = this.files.read(path);
      const same = file && (this.known.get(file.path) ?? file);
      if (same) this.known.set(same.path, same);
      this.known.set(path, same);
    }
    return this.known.get(path);
  }

  private linksOf(file: SourceFile): readonly Link[] {
    let links = this.links.get(file);
    if (links) return links;
    links = includesIn(file).flatMap(({ name, start, end }) => {
      const target = this.find(name, file);
      return target ? [{ start, end, target }] : [];
    });
    this.links.set(file, links);
    return links;
  }

  /** Beside the includer, or else where the unit found it, or else the nearest match in the workspace. */
  private find(name: string, from: SourceFile): SourceFile | undefined {
    const beside = this.read(resolve(dirname(from.path), name));
    if (beside) return beside;
    const [used] = this.unit.includes(from)
      ? matchesOf(
          name,
          this.unit.map(({ path }) => path).filter((path) => path !== from.path),
        )
      : [];
    if (used) return this.read(used);
    if (!this.byName) {
      this.byName = new Map();
      for (const path of this.files.list()) append(this.byName, basename(path).toLowerCase(), path);
    }
    const matches = matchesOf(name, this.byName.get(basename(name).toLowerCase()) ?? []);
    const [nearest] = matches.sort((a, b) => sharedLength(b, from.path) - sharedLength(a, from.path));
    return nearest === undefined ? undefined : this.read(nearest);
  }

  private includers(): Map<SourceFile, SourceFile[]> {
    if (this.graph) return this.graph;
    const paths = this.files
      .list()
      .filter((path) => UNIT_NAME.test(path) || (INCLUDE_NAME.test(path) && !/\.[hi]$/i.test(path)));
    const graph = new Map<SourceFile, SourceFile[]>();
    for (const path of [...this.unit.map((file) => file.path), ...paths]) {
      const file = this.read(path);
      if (file) graph.set(file, []);
    }
    for (const file of graph.keys()) for (const { target } of this.linksOf(file)) append(graph, target, file);
    return (this.graph = graph);
  }
}
