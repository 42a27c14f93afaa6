// The builds that an asm64.json describes already.
import type { Target } from '../../program/program';
import type { Config } from '../config';
import type { Variant } from './variants';

/** A configuration, or with no name, the build of a file that has none. */
export interface Described {
  readonly name: string | undefined;
  readonly target: Target | undefined;
}

/** There is none if nothing in the file bears on how the variants' sources are assembled. */
export function describedIn(config: Config, variants: readonly Variant[]): Described[] {
  const built = variants.flatMap(({ builds }) => [...builds]);
  function targetIn(name?: string): Target | undefined {
    const own = name === undefined ? undefined : config.optionsFor(config.file.path, name).target;
    const targets = built
      .map(([path]) => config.optionsFor(path, name).target)
      .map((each) => (each === 'none' ? undefined : each));
    // An override may give some files the build's own target, so a file whose target differs speaks for the rest.
    return (
      own ?? targets.find((each, index) => each && each !== built[index]![1].target) ?? targets.find((each) => each)
    );
  }
  const names = config.configurationNames();
  if (names.length) return names.map((name) => ({ name, target: targetIn(name) }));
  const target = targetIn();
  return target || built.some(([path]) => config.optionsFor(path).defines?.size) ? [{ name: undefined, target }] : [];
}
