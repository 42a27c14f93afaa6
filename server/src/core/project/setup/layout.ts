// Splits what each file needs into common settings and overrides.
import { append } from '../../source/collections';
import { globsFor } from './globs';

/** One value of `asm64.json`. An include path is a name with no value. */
export interface Setting {
  readonly key: 'dialect' | 'target' | 'unwindVersion' | 'includePaths' | 'defines';
  readonly name?: string;
  readonly value?: string | number | boolean;
}

export interface Need {
  /** Relative to the root. */
  readonly path: string;
  readonly settings: readonly Setting[];
  /** Whether a setting that it does not have may reach it all the same. */
  readonly tolerates: (setting: Setting) => boolean;
}

export interface Layer {
  /** The top level has none. */
  readonly globs?: readonly string[];
  readonly paths: readonly string[];
  readonly settings: readonly Setting[];
}

const slotOf = ({ key, name }: Setting): string => `${key} ${name}`;
export const idOf = (setting: Setting): string => `${slotOf(setting)} ${setting.value}`;

function grouped<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) append(groups, keyOf(item), item);
  return [...groups.values()];
}

/** An override can change a value and cannot take it away, so the top level has only what every file has or tolerates. */
function commonSettings(needs: readonly Need[]): Setting[] {
  const uses = needs.flatMap((need) => need.settings.map((setting) => ({ need, setting })));
  return grouped(uses, ({ setting }) => slotOf(setting)).flatMap((slot) => {
    const { setting } = grouped(slot, (each) => idOf(each.setting)).sort((a, b) => b.length - a.length)[0]![0]!;
    const users = new Set(slot.map(({ need }) => need));
    return needs.every((need) => users.has(need) || need.tolerates(setting)) ? setting : [];
  });
}

/** The top level comes first. */
export function layersFor(needs: readonly Need[]): Layer[] {
  const common = commonSettings(needs);
  const ids = new Set(common.map(idOf));
  const rest = needs
    .map(({ path, settings }) => ({ path, settings: settings.filter((each) => !ids.has(idOf(each))) }))
    .filter(({ settings }) => settings.length);
  const byFiles = grouped(rest, ({ settings }) => settings.map(idOf).join('\n')).map((group) => ({
    paths: group.map(({ path }) => path),
    settings: group[0]!.settings,
  }));
  const uses = rest.flatMap(({ path, settings }) => settings.map((setting) => ({ path, setting })));
  const reaches = grouped(uses, ({ setting }) => idOf(setting)).map((group) => ({
    paths: group.map(({ path }) => path),
    setting: group[0]!.setting,
  }));
  const bySettings = grouped(reaches, ({ paths }) => paths.join('\n')).map((group) => ({
    paths: group[0]!.paths,
    settings: group.map(({ setting }) => setting),
  }));
  const overrides = (bySettings.length < byFiles.length ? bySettings : byFiles).map(({ paths, settings }): Layer => {
    const own = new Set(paths);
    const others = needs.map(({ path }) => path).filter((path) => !own.has(path));
    return { globs: globsFor(paths, others), paths, settings };
  });
  return [{ paths: needs.map(({ path }) => path), settings: common }, ...overrides];
}
