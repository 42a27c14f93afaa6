import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { Coverage } from '../../core/project/setup/coverage';
import { SetupFault } from '../../core/project/setup/invocation';
import { decode } from '../../core/source/decode';
import { SourceFile } from '../../core/source/text';
import { Disk, unreadable } from '../disk/disk';
import { setUp } from '../disk/setup';
import type { Order, Outcome } from './check-file';
import { jobsFor } from './files';
import { complain, printable, printLines, Progress } from './output';
import { checkAll } from './pool';

async function logAt(path: string): Promise<SourceFile> {
  const name = path === '-' ? 'standard input' : path;
  let text: string | undefined;
  try {
    text = decode(path === '-' ? await buffer(process.stdin) : readFileSync(path));
  } catch (error) {
    throw new SetupFault(`cannot read ${name}: ${unreadable(path, error).reason}`);
  }
  if (text === undefined) throw new SetupFault(`cannot read ${name}: it is binary, not the text of a build`);
  return new SourceFile(name, text);
}

async function printCoverage(root: string, sources: readonly string[]): Promise<void> {
  const built = new Set(sources);
  const jobs = jobsFor(root).jobs.filter(({ path }) => built.has(path));
  const [coverage, progress] = [new Coverage(), new Progress(jobs.length)];
  const order: Order = {
    paths: [root],
    assumptions: {},
    configurations: [],
    fixes: false,
    wantsText: false,
    listsUnchecked: false,
    baseline: undefined,
    wantsTally: true,
    jobs,
  };
  function use({ tallies = [], failures }: Outcome): void {
    coverage.add(...tallies);
    if (failures.length) progress.clear();
    failures.forEach(complain);
  }
  await checkAll(order, use, (done) => progress.show(done));
  progress.clear();
  printLines(coverage.describe().map(printable));
}

/** Runs `asm64 init`, and returns its exit code. */
export async function initCommand(args: string[]): Promise<number> {
  const { log } = parseArgs({ args, options: { log: { type: 'string' } } }).values;
  const root = resolve('.');
  try {
    const text = log === undefined ? undefined : await logAt(log);
    const { account, sources } = setUp(new Disk().filesAt(root), root, text);
    printLines(account.map(printable));
    await printCoverage(root, sources);
    return 0;
  } catch (error) {
    if (!(error instanceof SetupFault)) throw error;
    complain(error.message);
    return 2;
  }
}
