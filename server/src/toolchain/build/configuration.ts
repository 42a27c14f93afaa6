import type { Target } from '../../core/program/program';
import type { Options } from '../../core/project/options';
import type { Project } from '../../core/project/project';
import { HOST } from './tools';

/**
 * The configuration in which a file is built and shown: the first of `wanted` that it has, or else its first for
 * `system`, or else its first that names no target, or else its first.
 */
export function chooseConfiguration(
  project: Project,
  path: string,
  given: Options,
  wanted: readonly (string | undefined)[] = [],
  system: Target = HOST,
): string | undefined {
  const names = project.configurationsFor(path, given);
  const firstFor = (target: Target | undefined): string | undefined =>
    names.find((configuration) => project.settingsFor(path, { ...given, configuration }).target === target);
  return wanted.find((name) => name && names.includes(name)) ?? firstFor(system) ?? firstFor(undefined) ?? names[0];
}
