// In which of its configurations `check` takes a file.
import type { Analysis } from '../../core/analysis/analyse';
import type { Options } from '../../core/project/options';
import type { Project } from '../../core/project/project';
import type { SourceFile } from '../../core/source/text';
import { type Job, Workspaces } from './files';
import type { SharedIncludes } from '../../core/analysis/memory';

export interface Choice {
  /** A file that has no configuration is checked once, under `undefined`. */
  readonly chosen: readonly (string | undefined)[];
  /** Those that `--configuration` or `--target` leaves out. */
  readonly skipped: readonly string[];
}

/** `wanted` are the names that `--configuration` gave. */
export function choose(project: Project, path: string, given: Options, wanted: readonly string[]): Choice {
  const fitting = project.configurationsFor(path, given);
  if (!fitting.length) return { chosen: [undefined], skipped: [] };
  const chosen = fitting.filter((name) => !wanted.length || wanted.includes(name));
  const all = given.target ? project.configurationsFor(path, { ...given, target: undefined }) : fitting;
  return { chosen, skipped: all.filter((name) => !chosen.includes(name)) };
}

/** Analyses a file in each chosen configuration, and keeps only what `digest` makes of each analysis. */
export function inEach<T>(
  project: Project,
  file: SourceFile,
  given: Options,
  { chosen, skipped }: Choice,
  shared: SharedIncludes | undefined,
  digest: (analysis: Analysis, isFirst: boolean) => T,
): T[] {
  const seen = new Set<string | undefined>(skipped);
  let count = 0;
  return chosen.flatMap((configuration) => {
    const analysis = project.analyse(file, { ...given, configuration }, (each) =>
      each === file ? shared?.memoryFor(file) : undefined,
    );
    // The includer that a file is judged through may not be in this configuration, and then has one of its own.
    const actual = analysis.settings.configuration;
    if (seen.has(actual)) return [];
    seen.add(actual);
    return [digest(analysis, count++ === 0)];
  });
}

/** What is wrong with the names that `--configuration` gave, if anything. */
export function unknownConfiguration(
  wanted: readonly string[],
  jobs: readonly Job[],
  paths: readonly string[],
): string | undefined {
  if (!wanted.length || !jobs.length) return undefined;
  const workspaces = new Workspaces(paths);
  const known = new Set(
    jobs.flatMap((job) => workspaces.projectOf(job).configFor(job.path)?.configurationNames() ?? []),
  );
  const unknown = wanted.find((name) => !known.has(name));
  if (unknown === undefined) return undefined;
  return `there is no configuration "${unknown}". ${known.size ? `asm64.json has ${[...known].join(', ')}.` : 'No asm64.json above these files has "configurations".'}`;
}
