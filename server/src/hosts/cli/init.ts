import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { Config } from '../../core/project/config';
import { Coverage } from '../../core/project/setup/coverage';
import { SetupFault } from '../../core/project/setup/invocation';
import { unitsForX64 } from '../../core/project/setup/needs';
import { otherSystemAdvice } from '../../core/project/setup/other-system';
import type { Files } from '../../core/source/files';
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

/** Covers the sources of this build, and those of the configurations that other builds gave. */
async function printCoverage(root: string, sources: readonly string[], config: Config, files: Files): Promise<void> {
  const built = new Set([...sources, ...unitsForX64(files).filter((path) => config.configurationNames(path).length)]);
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
    const { account, sources, path, skipped } = setUp(new Disk().filesAt(root), root, text);
    printLines(account.map(printable));
    const files = new Disk().filesAt(root);
    const config = new Config(files.read(path)!);
    await printCoverage(root, sources, config, files);
    printLines([...skipped, ...otherSystemAdvice(config, sources, files)].map(printable));
    return 0;
  } catch (error) {
    if (!(error instanceof SetupFault)) throw error;
    complain(error.message);
    return 2;
  }
}
