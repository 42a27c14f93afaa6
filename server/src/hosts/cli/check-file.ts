import { checkBinary } from '../../binaries/lift/report';
import { type FileReport, spanOf, toReport } from '../../core/analysis/report';
import { Damage } from '../../binaries/formats/bytes';
import { openBinary, whyUnread } from '../../binaries/formats/open';
import { addPdbSymbols } from '../disk/pdb-beside';
import { watchHeap } from '../disk/heap';
import type { Options } from '../../core/project/options';
import { Exhausted, watchWith } from '../../core/source/cancellation';
import { shownOnce } from '../../core/analysis/configurations';
import type { SourceFile } from '../../core/source/text';
import { applyToAll, type Checked, entriesFor } from '../../core/project/baseline/file';
import { type FileEntries, nameInBaseline } from '../../core/project/baseline/entries';
import { type Tally, tallyOf } from '../../core/project/setup/coverage';
import type { BaselineFile } from './baseline';
import { choose, inEach } from './configurations';
import { type Job, readJob, Workspaces } from './files';
import { fixFile } from './fix';
import { formatFile } from './text';
import { SharedIncludes } from '../../core/analysis/memory';

/** What `check` was asked, in a form that can go to another thread. */
export interface Order {
  readonly paths: readonly string[];
  readonly assumptions: Options;
  /** The names that `--configuration` gave. With none, all are checked. */
  readonly configurations: readonly string[];
  readonly fixes: boolean;
  readonly wantsText: boolean;
  /** Whether the text names each unchecked function. */
  readonly listsUnchecked: boolean;
  readonly baseline: BaselineFile | undefined;
  readonly wantsTally?: boolean;
  readonly jobs: readonly Job[];
}

export interface Outcome {
  /** One for each configuration. There is none if the file is in none of those that were asked for. */
  readonly reports?: readonly FileReport[];
  readonly text?: string | undefined;
  /** What a baseline that is being written gets for the file. */
  readonly entries?: FileEntries | undefined;
  readonly tallies?: readonly Tally[];
  /** Each makes the exit code 2. */
  readonly failures: readonly string[];
}

/** Gives the function that does one job of an order. */
export function checkerFor(order: Order): (index: number) => Outcome {
  const { paths, assumptions, fixes, wantsText, listsUnchecked, baseline, jobs } = order;
  watchWith(watchHeap);
  const workspaces = new Workspaces(paths);
  const shared = jobs.length > 1 ? new SharedIncludes() : undefined;
  /** `skipped` are the file's configurations that were not checked. A binary has no `source`. */
  function present(
    path: string,
    checked: readonly Checked[],
    skipped: readonly string[],
    source?: SourceFile,
  ): Omit<Outcome, 'failures'> {
    const old = baseline?.entries.get(nameInBaseline(baseline.path, path));
    const entries = baseline?.isWritten ? entriesFor(checked, skipped, old) : undefined;
    const reports = shownOnce(
      baseline ? applyToAll(checked, skipped, entries ?? old) : checked.map(({ report }) => report),
    );
    const shown = listsUnchecked ? reports : reports.map((each) => ({ ...each, functions: [], incomplete: undefined }));
    return { reports, entries, text: wantsText && shown.length ? formatFile(shown, source) : undefined };
  }
  function check(job: Job, failures: string[]): Omit<Outcome, 'failures'> {
    const source = readJob(job);
    if ('reason' in source) throw new Damage(source.reason);
    const { path } = job;
    const project = workspaces.projectOf(job);
    for (const { origin, message } of project.configFor(path)?.faults ?? [])
      failures.push(`${origin.file.path}:${spanOf(origin).line}:${spanOf(origin).column}: ${message}`);
    if (source instanceof Uint8Array) {
      const binary = openBinary(source, path);
      if (!binary) throw new Damage(whyUnread(source, 'PE, COFF, ELF or Mach-O'));
      if (binary.format === 'pe') addPdbSymbols(binary, path);
      const report = checkBinary(binary, path, {
        ...project.settingsFor(path, {}),
        prototypes: undefined,
        configuration: undefined,
      });
      failures.push(...binary.problems.map((problem) => `cannot read all of ${path}: ${problem}`));
      return present(path, [{ report }], []);
    }
    const choice = choose(project, path, assumptions, order.configurations);
    if (!choice.chosen.length) return present(path, [], choice.skipped);
    const {
      source: current,
      failure,
      ...fixed
    } = fixes ? fixFile(source, project, assumptions) : { source, failure: undefined };
    if (failure) failures.push(`cannot fix ${path}: ${failure}`);
    if (order.wantsTally) {
      // A file that is judged through its includer is counted there.
      const tallies = inEach(project, current, assumptions, choice, shared, (analysis) =>
        analysis.program.file === current ? tallyOf(analysis) : undefined,
      );
      return { tallies: tallies.filter((each) => each !== undefined) };
    }
    const checked = inEach(project, current, assumptions, choice, shared, (analysis, isFirst) => ({
      report: { ...toReport(analysis, current), ...(isFirst && fixed) },
      text: baseline && { file: current, inactive: analysis.program.inactive },
    }));
    return present(path, checked, choice.skipped, current);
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
