// Suggests the configuration of a second system, where the sources test for one.
import { parse } from 'jsonc-parser';
import type { Files } from '../../source/files';
import { type Config, CONFIG_NAME } from '../config';
import { definesOf } from '../options';
import { type Fields, oneLine } from './config-text';
import { systemName } from './variants';
import { listed } from './wording';
import { definedIn, testedIn, withIncludes } from './words';

/** The words by which a condition asks for a system: those that its target answers, and those that a build defines. */
const SIGNS = {
  windows: { given: /^(?:win64|_WIN32|_WIN64|__MINGW(?:32|64)__)$/, defined: /^_*WIN(?:64|DOWS|_?ABI)_*$/ },
  linux: { given: /^(?:elf64|__ELF__)$/, defined: /^_*(?:LINUX|linux|UNIX(?:64)?|SYSV(?:_ABI)?)_*$/ },
};

const definitionsIn = ({ defines = {} }: Fields): Fields =>
  Array.isArray(defines)
    ? Object.fromEntries([...definesOf(defines as string[])].map(([key, value]) => [key, value ?? true]))
    : (defines as Fields);

/** The lines to show, if `config` is for one system and the sources test for another. */
export function otherSystemAdvice(config: Config, sources: readonly string[], files: Files): string[] {
  const options = sources.flatMap((path) => {
    const names = config.configurationNames(path);
    return (names.length ? names : [undefined]).map((name) => config.optionsFor(path, name));
  });
  const [target, ...more] = new Set(options.map((each) => each.target));
  if (more.length || !target || target === 'none') return [];
  const [own, other] = target === 'windows' ? (['windows', 'linux'] as const) : (['linux', 'windows'] as const);
  const texts = withIncludes(sources, files);
  const [tested, definedInside] = [[...testedIn(texts)], definedIn(texts)];
  const defined = new Set(options.flatMap(({ defines = [] }) => [...defines].map(([name]) => name)));
  const toDrop = [...defined].filter((name) => SIGNS[own].defined.test(name));
  const asked = tested.filter((word) => SIGNS[other].given.test(word) || SIGNS[other].defined.test(word));
  const signs = [...asked, ...toDrop.filter((name) => tested.includes(name))];
  if (!signs.length) return [];
  const toAdd = asked.filter((word) => !SIGNS[other].given.test(word) && !definedInside.has(word));
  const changes = Object.fromEntries([
    ...toAdd.map((name) => [name, true] as const),
    ...toDrop.map((name) => [name, false] as const),
  ]);
  const { configurations = [], overrides: common = [] } = parse(config.file.text) as Record<
    string,
    Fields[] | undefined
  >;
  // The file's own overrides are stronger than a configuration's settings, so it has to override them in turn.
  const countered = common.flatMap((override): Fields | [] => {
    const named = Object.entries(changes).filter(([name]) => name in definitionsIn(override));
    const fields = {
      ...(override.target === target && { target: other }),
      ...(named.length > 0 && { defines: Object.fromEntries(named) }),
    };
    return Object.keys(fields).length ? { files: override.files!, ...fields } : [];
  });
  /** One of a configuration's overrides, without what the counterpart sets for all its files. */
  function reduced(override: Fields): Fields | [] {
    const kept = Object.entries(definitionsIn(override)).filter(([name]) => !(name in changes));
    const fields = Object.entries(override).filter(
      ([key, value]) => key !== 'defines' && (key !== 'target' || value !== target),
    );
    if (kept.length) fields.push(['defines', Object.fromEntries(kept)]);
    return fields.length > 1 ? Object.fromEntries(fields) : [];
  }
  function counterpart({ name, overrides: inner = [], ...rest }: Fields): string {
    const overrides = [...countered, ...(inner as Fields[]).flatMap(reduced)];
    const suffix = (name as string).replace(new RegExp(`^${systemName(target!)}-?`), '');
    const all = { ...definitionsIn(rest), ...changes };
    const fields = { name: systemName(other) + (suffix && `-${suffix}`), ...rest, target: other };
    return oneLine({
      ...fields,
      ...(Object.keys(all).length > 0 && { defines: all }),
      ...(overrides.length > 0 && { overrides }),
    });
  }
  const first = { name: systemName(target) };
  const lines = configurations.length
    ? configurations.map((each) => `  ${counterpart(each)},`)
    : ['  "configurations": [', `    ${oneLine(first)},`, `    ${counterpart(first)}`, '  ],'];
  const place = configurations.length ? `the "configurations" of ${CONFIG_NAME}` : CONFIG_NAME;
  return [
    `Only ${target} is checked, and the sources test for ${listed(signs)}. To check ${other} too, give init the log of that build, or add to ${place}:`,
    ...lines,
  ];
}
