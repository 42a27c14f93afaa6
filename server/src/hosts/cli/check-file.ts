import { checkBinary } from '../../binaries/lift/report';
import { type FileReport, spanOf, toReport } from '../../core/analysis/report';
import { Damage } from '../../binaries/formats/bytes';
import { openBinary } from '../../binaries/formats/open';
import { watchHeap } from '../disk/heap';
import type { Options } from '../../core/project/options';
import { Exhausted, watchWith } from '../../core/source/cancellation';
import { applyBaseline, type Text } from '../../core/project/baseline/compare';
import { entriesOf, type FileEntries, nameInBaseline } from '../../core/project/baseline/entries';
import { type Tally, tallyOf } from '../../core/project/setup/coverage';
import type { BaselineFile } from './baseline';
import { type Job, readJob, Workspaces } from './files';
import { fixFile } from './fix';
import { formatFile } from './text';

/** What `check` was asked, in a form that can go to another thread. */
export interface Order {
  readonly paths: readonly string[];
  readonly assumptions: Options;
  readonly fixes: boolean;
  readonly wantsText: boolean;
  /** Whether the text names each unchecked function. */
  readonly listsUnchecked: boolean;
  readonly baseline: BaselineFile | undefined;
  readonly wantsTally?: boolean;
  readonly jobs: readonly Job[];
}

export interface Outcome {
  readonly report?: FileReport;
  readonly text?: string | undefined;
  /** What a baseline that is being written gets for the file. */
  readonly entries?: FileEntries | undefined;
  readonly tally?: Tally;
  /** Each makes the exit code 2. */
  readonly failures: readonly string[];
}

/** Gives the function that does one job of an order. */
export function checkerFor(order: Order): (index: number) => Outcome {
  const { paths, assumptions, fixes, wantsText, listsUnchecked, baseline, jobs } = order;
  watchWith(watchHeap);
  const workspaces = new Workspaces(paths);
  function present(whole: FileReport, text?: Text): Omit<Outcome, 'failures'> {
    const entries = baseline?.isWritten ? entriesOf(whole, text?.file) : undefined;
    const report = baseline
      ? applyBaseline(whole, entries ?? baseline.entries.get(nameInBaseline(baseline.path, whole.path)), text)
      : whole;
    const shown = listsUnchecked ? report : { ...report, functions: [], incomplete: undefined };
    return { report, entries, text: wantsText ? formatFile(shown, text?.file) : undefined };
  }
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
      return present(report);
    }
    const {
      source: current,
      failure,
      ...fixed
    } = fixes ? fixFile(source, project, assumptions) : { source, failure: undefined };
    if (failure) failures.push(`cannot fix ${path}: ${failure}`);
    const analysis = project.analyse(current, assumptions);
    // A file that is judged through its includer is counted there.
    if (order.wantsTally) return analysis.program.file === current ? { tally: tallyOf(analysis) } : {};
    return present(
      { ...toReport(analysis, current), ...fixed },
      { file: current, inactive: analysis.program.inactive },
    );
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
