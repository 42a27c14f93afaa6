// Lays out the variants of a build as the configurations of an asm64.json that says nothing of them yet.
import type { Files } from '../../source/files';
import { globsFor } from './globs';
import { idOf, type Layer, layersFor, type Need } from './layout';
import { needsOf, unitsForX64 } from './needs';
import type { Variant } from './variants';
import { shown } from './wording';

/** A configuration to write, or what to add to the one of its name. The first layer is its own level. */
export interface ConfigurationLayout {
  readonly name: string;
  readonly globs?: readonly string[] | undefined;
  readonly layers: readonly Layer[];
}

export interface Layout {
  /** The top level comes first. */
  readonly layers: readonly Layer[];
  readonly configurations: readonly ConfigurationLayout[];
}

/** A variant, with what its sources need. */
export interface Demand extends Variant {
  readonly needs: readonly Need[];
  /** The sources that the build leaves out, and whose text shows another system. */
  readonly foreign: readonly Need[];
}

export function demandsOf(variants: readonly Variant[], files: Files, root: string): Demand[] {
  const built = new Set(variants.flatMap(({ builds }) => [...builds.keys()].map((path) => shown(root, path))));
  const units = new Set(unitsForX64(files).map((path) => shown(root, path)));
  return variants.map((variant) => {
    const own = new Set([...variant.builds.keys()].map((path) => shown(root, path)));
    const all = needsOf(variant.builds, files, root);
    return {
      ...variant,
      needs: all.filter(({ path }) => own.has(path)),
      foreign: all.filter(({ path, settings }) => units.has(path) && !built.has(path) && settings.length),
    };
  });
}

export const pathsOf = (needs: readonly Need[]): string[] => needs.map(({ path }) => path);

/** The `files` of a configuration, which keep out what only other variants build, and `spared`. It may need none. */
export function filesOf(demand: Demand, all: readonly Demand[], spared: readonly string[] = []): string[] | undefined {
  const own = new Set(pathsOf(demand.needs));
  const others = [...pathsOf(all.flatMap(({ needs }) => needs)), ...pathsOf(demand.foreign), ...spared].filter(
    (path) => !own.has(path),
  );
  return others.length ? globsFor([...own], [...new Set(others)]) : undefined;
}

/** What all the configurations share goes to the top level. */
export function freshLayout(demands: readonly Demand[]): Layout {
  const laid = demands.map(({ needs }) => layersFor(needs));
  const keyOf = ({ globs, settings }: Layer): string => JSON.stringify([globs, settings]);
  const [top, ...rest] = laid[0]!;
  const settings = top!.settings.filter((setting) =>
    laid.every(([own]) => own!.settings.some((each) => idOf(each) === idOf(setting))),
  );
  const overrides = rest.filter((layer) => laid.every((own) => own.some((each) => keyOf(each) === keyOf(layer))));
  const hoisted = new Set([...settings.map(idOf), ...overrides.map(keyOf)]);
  const built = pathsOf(demands.flatMap(({ needs }) => needs));
  // A source of a system with no configuration is in none, and keeps its own target.
  const foreign = demands[0]!.foreign.filter(({ path }) =>
    demands.every((each) => pathsOf(each.foreign).includes(path)),
  );
  const [, ...apart] = layersFor([
    ...foreign,
    ...built.map((path) => ({ path, settings: [], tolerates: () => false })),
  ]);
  return {
    layers: [{ paths: built, settings }, ...overrides, ...apart],
    configurations: demands.map((demand, index) => {
      const [own, ...others] = laid[index]!;
      return {
        name: demand.name,
        globs: filesOf(demand, demands),
        layers: [
          { ...own!, settings: own!.settings.filter((each) => !hoisted.has(idOf(each))) },
          ...others.filter((each) => !hoisted.has(keyOf(each))),
        ],
      };
    }),
  };
}
