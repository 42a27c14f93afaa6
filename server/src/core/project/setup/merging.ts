// Leaves out of new settings whatever an existing asm64.json has decided.
import { resolve } from 'node:path';
import type { Config } from '../config';
import type { Layer, Need, Setting } from './layout';

type Standing = 'absent' | 'same' | 'different';

const WEIGHTS: Record<Standing, number> = { same: 0, absent: 1, different: 4 };

export class Existing {
  constructor(
    private readonly config: Config,
    private readonly root: string,
    private readonly configuration?: string,
  ) {}

  /** What remains is weaker than what is there, provided that new overrides are put first. */
  remainder(layers: readonly Layer[], needs: readonly Need[]): Layer[] {
    const byPath = new Map(needs.map((need) => [need.path, need.settings]));
    const isLacking = (setting: Setting, path: string): boolean =>
      byPath.get(path)!.some(({ key, name }) => key === setting.key && name === setting.name) &&
      this.standing(setting, path) === 'absent';
    return layers.map((layer) => ({
      ...layer,
      settings: layer.settings.filter((setting) => layer.paths.some((path) => isLacking(setting, path))),
    }));
  }

  /** The keys and definitions for which the build has another value. */
  conflicts(needs: readonly Need[]): string[] {
    const found = needs.flatMap(({ path, settings }) =>
      settings.filter((each) => this.standing(each, path) === 'different'),
    );
    return [...new Set(found.map(({ key, name }) => name ?? key))];
  }

  /** How far the settings are from the build's. A value that differs weighs more than one that is absent. */
  distance(needs: readonly Need[]): number {
    const weights = needs.flatMap(({ path, settings }) => settings.map((each) => WEIGHTS[this.standing(each, path)]));
    return weights.reduce((total, each) => total + each, 0) / needs.length;
  }

  standing({ key, name = '', value }: Setting, path: string): Standing {
    const options = this.config.optionsFor(resolve(this.root, path), this.configuration);
    if (key === 'includePaths') return options.includePaths?.includes(resolve(this.root, name)) ? 'same' : 'absent';
    if (key !== 'defines') return options[key] === undefined ? 'absent' : options[key] === value ? 'same' : 'different';
    if (value === false) return options.defines?.has(name) ? 'different' : 'same';
    if (!options.defines?.has(name)) return options.undefines?.includes(name) ? 'different' : 'absent';
    return options.defines.get(name) === (value === true ? undefined : String(value)) ? 'same' : 'different';
  }
}
