import { checkBinary } from '../../binaries/lift/report';
import { type FileReport, spanOf, toReport } from '../../core/analysis/report';
import { Damage } from '../../binaries/formats/bytes';
import { openBinary } from '../../binaries/formats/open';
import { watchHeap } from '../disk/heap';
import type { Options } from '../../core/project/options';
import { Exhausted, watchWith } from '../../core/source/cancellation';
import { type Job, readJob, Workspaces } from './files';
import { fixFile } from './fix';
import { formatFile } from './text';

/** What `check` was asked, in a form that can go to another thread. */
export interface Order {
  readonly paths: readonly string[];
  readonly assumptions: Options;
  readonly fixes: boolean;
  readonly wantsText: boolean;
  readonly jobs: readonly Job[];
}

export interface Outcome {
  readonly report?: FileReport;
  readonly text?: string | undefined;
  /** Each makes the exit code 2. */
  readonly failures: readonly string[];
}

/** Gives the function that does one job of an order. */
export function checkerFor({ paths, assumptions, fixes, wantsText, jobs }: Order): (index: number) => Outcome {
  watchWith(watchHeap);
  const workspaces = new Workspaces(paths);
  function check(job: Job, failures: string[]): Omit<Outcome, 'failures'> {
    const source = readJob(job);
    if ('reason' in source) throw new Damage(source.reason);
    const { path } = job;
    const project = workspaces.projectOf(job);
    for (const { origin, message } of project.configFor(path)?.faults ?? [])
      failures.push(`${origin.file.path}:${spanOf(origin).line}:${spanOf(origin).column}: ${message}`);
    if (source instanceof Uint8Array) {
      const binary = openBinary(source, path)!;
      const report = checkBinary(binary, path, { ...project.settingsFor(path, {}), prototypes: undefined });
      failures.push(...binary.problems.map((problem) => `cannot read all of ${path}: ${problem}`));
      return { report, text: wantsText ? formatFile(report) : undefined };
    }
    const {
      source: current,
      failure,
      ...fixed
    } = fixes ? fixFile(source, project, assumptions) : { source, failure: undefined };
    if (failure) failures.push(`cannot fix ${path}: ${failure}`);
    const report = { ...toReport(project.analyse(current, assumptions), current), ...fixed };
    return { report, text: wantsText ? formatFile(report, current) : undefined };
  }
  return (index) => {
    const [job, failures] = [jobs[index]!, [] as string[]];
    try {
      return { ...check(job, failures), failures };
    } catch (error) {
      return {
        failures: [
          ...failures,
          `cannot check ${job.path}: ${error instanceof Damage || error instanceof Exhausted ? '' : 'internal error: '}${(error as Error).message}`,
        ],
      };
    }
  };
}
