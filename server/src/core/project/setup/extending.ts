// Adds the variants of a build to an asm64.json that describes a build already, and leaves that one as it is.
import { resolve } from 'node:path';
import { parse } from 'jsonc-parser';
import type { Files } from '../../source/files';
import { SourceFile } from '../../source/text';
import { Config } from '../config';
import { fieldsOf } from './config-text';
import { type ConfigurationLayout, type Demand, filesOf, type Layout, pathsOf } from './configurations';
import type { Described } from './described';
import { idOf, layersFor, type Need, type Setting } from './layout';
import { Existing } from './merging';
import { unitsForX64 } from './needs';
import { systemName } from './variants';
import { listed, shown } from './wording';

export class Extension {
  readonly conflicts = new Set<string>();
  readonly notes: string[] = [];

  constructor(
    private readonly config: Config,
    private readonly described: readonly Described[],
    private readonly demands: readonly Demand[],
    private readonly files: Files,
    private readonly root: string,
  ) {}

  layout(): Layout {
    const partners = this.partners();
    const taken = new Set(this.config.configurationNames());
    const unique = (wanted: string): string => {
      let name = wanted;
      for (let count = 2; taken.has(name); count++) name = `${wanted}-${count}`;
      taken.add(name);
      return name;
    };
    const configurations: ConfigurationLayout[] = [];
    const first = this.described[0]!;
    if (first.name === undefined && ![...partners.values()].includes(first))
      configurations.push({ name: unique(systemName(first.target!)), layers: [{ paths: [], settings: [] }] });
    // What the file describes stays the first configuration, which the editor shows.
    for (const demand of this.demands.toSorted((a, b) => Number(partners.has(b)) - Number(partners.has(a)))) {
      const partner = partners.get(demand);
      const name = partner?.name ?? unique(demand.name);
      configurations.push(partner ? this.completed(demand, partner, name) : this.added(demand, name));
    }
    return { layers: [{ paths: [], settings: [] }], configurations };
  }

  /** Pairs each variant with what describes it best, if anything for its system and its files is left. */
  private partners(): Map<Demand, Described> {
    const pairs = this.demands.flatMap((demand) =>
      this.described
        .filter(({ target }) => !target || target === demand.target)
        .filter(({ name }) => demand.needs.some((need) => this.isInside(need, name)))
        .map((described) => ({
          demand,
          described,
          distance: new Existing(this.config, this.root, described.name).distance(demand.needs),
        })),
    );
    const partners = new Map<Demand, Described>();
    for (const { demand, described } of pairs.sort((a, b) => a.distance - b.distance))
      if (!partners.has(demand) && ![...partners.values()].includes(described)) partners.set(demand, described);
    return partners;
  }

  private isInside({ path }: Need, name: string | undefined): boolean {
    return name === undefined || this.config.configurationNames(resolve(this.root, path)).includes(name);
  }

  private completed(demand: Demand, partner: Described, name: string): ConfigurationLayout {
    const existing = new Existing(this.config, this.root, partner.name);
    const isInside = (need: Need): boolean => this.isInside(need, partner.name);
    const [needs, outside] = [demand.needs.filter(isInside), demand.needs.filter((need) => !isInside(need))];
    if (outside.length) this.notes.push(`Built, but not in the "files" of ${name}: ${listed(pathsOf(outside))}.`);
    for (const conflict of existing.conflicts(needs)) this.conflicts.add(conflict);
    const globs = partner.name === undefined ? filesOf(demand, this.demands) : undefined;
    return { name, globs, layers: existing.remainder(layersFor(needs), needs) };
  }

  private added(demand: Demand, name: string): ConfigurationLayout {
    const isNewSystem = this.described.every(({ target }) => target && target !== demand.target);
    const known = new Set(
      this.demands.flatMap(({ needs }) => needs.flatMap(({ settings }) => settings.map((each) => each.name))),
    );
    const inherited = new Existing(this.config, this.root);
    const removed = new Set<string>();
    const needs = demand.needs.map(({ path, settings }): Need => {
      // A definition that no build of this system has is another system's. On the same system, it was written by hand.
      const surplus = [...(this.config.optionsFor(resolve(this.root, path)).defines?.keys() ?? [])].filter(
        (each) =>
          (isNewSystem || known.has(each)) && !settings.some((own) => own.key === 'defines' && own.name === each),
      );
      if (isNewSystem) for (const each of surplus) removed.add(each);
      const wanted: Setting[] = [
        ...settings,
        ...surplus.map((each) => ({ key: 'defines', name: each, value: false }) as const),
      ];
      return {
        path,
        settings: wanted.filter((each) => inherited.standing(each, path) !== 'same'),
        tolerates: (setting) =>
          wanted.some((each) => idOf(each) === idOf(setting)) ||
          (setting.value === false && !wanted.some((each) => each.name === setting.name)),
      };
    });
    if (removed.size)
      this.notes.push(`This build does not define ${listed([...removed])}, which ${name} sets to false.`);
    const [own, ...overrides] = layersFor(needs);
    const beaten = this.beaten(own!.settings, needs);
    const isNewFiles = !this.described.some((each) => demand.needs.some((need) => this.isInside(need, each.name)));
    const spared = isNewSystem || isNewFiles ? unitsForX64(this.files).map((path) => shown(this.root, path)) : [];
    return {
      name,
      globs: filesOf(demand, this.demands, spared),
      layers: [
        { ...own!, settings: own!.settings.filter((each) => each.key === 'target' || !beaten.includes(each)) },
        { ...own!, globs: ['**'], settings: beaten },
        ...overrides,
      ],
    };
  }

  /** The settings that an override of the file would beat, if they stood at a configuration's own level. */
  private beaten(settings: readonly Setting[], needs: readonly Need[]): Setting[] {
    const { path, text } = this.config.file;
    const json = { ...(parse(text) as object), configurations: [{ name: 'trial', ...fieldsOf(settings) }] };
    const trial = new Existing(new Config(new SourceFile(path, JSON.stringify(json))), this.root, 'trial');
    const isBeaten = (setting: Setting, need: Need): boolean =>
      trial.standing(setting, need.path) !== 'same' &&
      (need.tolerates(setting) || need.settings.some((each) => idOf(each) === idOf(setting)));
    return settings.filter((setting) => needs.some((need) => isBeaten(setting, need)));
  }
}
