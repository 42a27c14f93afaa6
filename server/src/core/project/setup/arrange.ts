// Decides whether a build needs configurations, and where its settings go.
import type { Files } from '../../source/files';
import type { Config } from '../config';
import type { Build, Builds } from './builds';
import { demandsOf, freshLayout, type Layout } from './configurations';
import { type Described, describedIn } from './described';
import { Extension } from './extending';
import { type Layer, layersFor } from './layout';
import { Existing } from './merging';
import { needsOf } from './needs';
import { distinctBuilds, MAX_VARIANTS, variantsOf } from './variants';
import { listed, shown } from './wording';

/** What is to be added, the values that the file keeps against the build, and what else there is to say. */
interface Arrangement {
  readonly layout: Layout;
  readonly conflicts: readonly string[];
  readonly notes: readonly string[];
}

function arrangeOne(builds: ReadonlyMap<string, Build>, files: Files, root: string, kept?: Existing): Arrangement {
  const needs = needsOf(builds, files, root);
  const layers = layersFor(needs);
  return {
    layout: { layers: kept?.remainder(layers, needs) ?? layers, configurations: [] },
    conflicts: kept?.conflicts(needs) ?? [],
    notes: [],
  };
}

export function arrange(builds: Builds, files: Files, root: string, config: Config | undefined): Arrangement {
  const bySource = distinctBuilds(builds, files, root);
  const variants = variantsOf(bySource);
  const described = config ? describedIn(config, variants) : [];
  const needsConfigurations = ({ name, target }: Described): boolean =>
    name !== undefined || (!!target && !variants.some((each) => each.target === target));
  const kept = config && new Existing(config, root);
  if (!described.some(needsConfigurations) && [...bySource.values()].every(({ length }) => length === 1))
    return arrangeOne(new Map([...bySource].map(([path, [build]]) => [path, build!])), files, root, kept);
  const crowded = [...bySource]
    .filter(([path, { length }]) => variants.filter((each) => each.builds.has(path)).length < length)
    .map(([path]) => shown(root, path));
  const notes = crowded.length ? [`Only ${MAX_VARIANTS} builds for each system are taken of ${listed(crowded)}.`] : [];
  const demands = demandsOf(variants, files, root);
  if (config && described.length) {
    const extension = new Extension(config, described, demands, files, root);
    const layout = extension.layout();
    return { layout, conflicts: [...extension.conflicts], notes: [...extension.notes, ...notes] };
  }
  const { layers, configurations } = freshLayout(demands);
  const remainderOf = (layer: Layer): Layer => ({
    ...layer,
    settings: layer.settings.filter(
      (each) => !kept || layer.paths.some((path) => kept.standing(each, path) === 'absent'),
    ),
  });
  return { layout: { layers: layers.map(remainderOf), configurations }, conflicts: [], notes };
}
