// Sorts the ways in which the sources are built into named variants, each with one build of a source at most.
import { join } from 'node:path';
import type { Target } from '../../program/program';
import { append } from '../../source/collections';
import type { Files } from '../../source/files';
import type { Build, Builds } from './builds';
import { withIncludes, wordsIn } from './words';

export interface Variant {
  readonly name: string;
  readonly target: Target;
  /** By the source's path. */
  readonly builds: ReadonlyMap<string, Build>;
}

/** For one system. Each costs a check of its files. */
export const MAX_VARIANTS = 8;
const MAX_LABEL = 16;

export const systemName = (target: Target): string => (target === 'windows' ? 'win64' : target);

const traitsOf = ({ defines, includePaths }: Build): string[] => [
  ...defines.map(([name, value]) => `${name}=${value}`),
  ...includePaths,
];

function likeness(a: Build, b: Build): number {
  const [own, other] = [traitsOf(a), new Set(traitsOf(b))];
  return 3 * own.filter((trait) => other.has(trait)).length - own.length - other.size;
}

/** Builds are alike if they differ only by a name that no assembly holds, or by a folder with nothing in it. */
export function distinctBuilds({ bySource }: Builds, files: Files, root: string): Map<string, Build[]> {
  let words: Set<string> | undefined;
  const isNamed = (name: string): boolean =>
    /\W/.test(name) || (words ??= wordsIn(withIncludes([...bySource.keys()], files).map(({ text }) => text))).has(name);
  function distinct(builds: readonly Build[]): Build[] {
    const found = new Map<string, Build>();
    for (const build of builds) {
      const defines = build.defines.filter(([name]) => isNamed(name)).sort();
      const includePaths = build.includePaths.filter((path) => files.entries?.(join(root, path)).length);
      const key = JSON.stringify({ ...build, defines, includePaths });
      if (!found.has(key)) found.set(key, build);
    }
    return [...found.values()];
  }
  return new Map(
    [...bySource].map(([path, builds]) => [
      path,
      builds.size > 1 ? distinct([...builds.values()]) : [...builds.values()],
    ]),
  );
}

/** The source with the most builds founds the groups. Each build of another joins the free group that is most like it. */
function grouped(sources: readonly (readonly [path: string, builds: Build[]])[]): Map<string, Build>[] {
  const ordered = sources.toSorted((a, b) => b[1].length - a[1].length);
  const groups = ordered[0]![1]
    .slice(0, MAX_VARIANTS)
    .map((founder) => ({ founder, members: new Map<string, Build>() }));
  for (const [path, builds] of ordered) {
    const pairs = groups.flatMap(({ founder, members }) =>
      builds.map((build) => ({ members, build, score: likeness(build, founder) })),
    );
    const placed = new Set<Build>();
    for (const { members, build } of pairs.sort((a, b) => b.score - a.score)) {
      if (members.has(path) || placed.has(build)) continue;
      members.set(path, build);
      placed.add(build);
    }
  }
  return groups.map(({ members }) => members);
}

/** What tells the builds apart: the values of a definition, else the names that only some have, else their order. */
function labelsOf(builds: readonly Build[]): string[] {
  const definitions = builds.map(({ defines }) => new Map(defines));
  const names = [...new Set(definitions.flatMap((each) => [...each.keys()]))];
  const isFlag = (name: string): boolean => definitions.every((each) => /^[01]$/.test(each.get(name) ?? '1'));
  const isOn = (each: ReadonlyMap<string, string | undefined>, name: string): boolean =>
    each.has(name) && each.get(name) !== '0';
  const labelOf = (each: ReadonlyMap<string, string | undefined>, name: string): string =>
    isFlag(name) ? (isOn(each, name) ? name : '') : (each.get(name) ?? '');
  const differing = names.filter((name) => new Set(definitions.map((each) => labelOf(each, name))).size > 1);
  const candidates = [...differing.map((name) => [name]), differing].map((chosen) =>
    definitions.map((each) =>
      (
        chosen
          .map((name) => labelOf(each, name))
          .join(' ')
          .toLowerCase()
          .match(/[a-z\d]+/g) ?? []
      ).join('-'),
    ),
  );
  const isGood = (labels: readonly string[]): boolean =>
    new Set(labels).size === labels.length && labels.every(({ length }) => length <= MAX_LABEL);
  return candidates.find(isGood) ?? builds.map((_, index) => String(index + 1));
}

/** In the order of the build. */
export function variantsOf(bySource: ReadonlyMap<string, readonly Build[]>): Variant[] {
  const byTarget = new Map<Target, [string, Build[]][]>();
  for (const [path, builds] of bySource)
    for (const target of new Set(builds.map((build) => build.target)))
      append(byTarget, target, [path, builds.filter((build) => build.target === target)]);
  return [...byTarget].flatMap(([target, sources]) => {
    const groups = grouped(sources);
    const labels = labelsOf(groups.map((group) => [...group.values()][0]!));
    return groups.map((builds, index) => ({
      name: [systemName(target), labels[index]].filter((part) => part).join('-'),
      target,
      builds,
    }));
  });
}
