import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { version } from '../../../../package.json';
import type { FileReport } from '../../core/analysis/report';
import { DIALECTS, TARGETS } from '../../core/program/program';
import { parseDefine } from '../../core/project/options';
import { checkerFor, type Outcome } from './check-file';
import { jobsFor } from './files';
import { oneOf } from './options';
import { complain, printJson, Progress } from './output';
import { toSarif } from './sarif';
import { formatSummary } from './text';

/** Runs `asm64 check`, and returns its exit code. */
export async function check(args: string[]): Promise<number> {
  const text = { type: 'string' } as const;
  const list = { type: 'string', multiple: true } as const;
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      dialect: text,
      target: text,
      format: text,
      fix: { type: 'boolean' },
      include: { ...list, short: 'I' },
      define: { ...list, short: 'D' },
    },
  });
  const assumptions = {
    dialect: oneOf('dialect', values.dialect, DIALECTS),
    target: oneOf('target', values.target, TARGETS),
    includePaths: values.include?.map((path) => resolve(path)),
    defines: new Map(values.define?.map(parseDefine)),
  };
  const format = oneOf('format', values.format, ['text', 'json', 'sarif']) ?? 'text';
  if (!positionals.length) throw new Error('check needs a file or a folder');
  const jobs = positionals.flatMap((path) => {
    const found = jobsFor(path);
    if (!found.length) complain(`${path} holds no assembly files`);
    return found;
  });
  const reports: FileReport[] = [];
  const failures = new Set<string>();
  const progress = new Progress(jobs.length);
  function use({ report, text: shown, failures: own }: Outcome): void {
    if (shown || own.length) progress.clear();
    // Every file under a broken asm64.json tells of it.
    for (const failure of own) if (!failures.has(failure) && failures.add(failure)) complain(failure);
    if (report) reports.push(report);
    if (shown) process.stdout.write(shown);
  }
  const order = { paths: positionals, assumptions, fixes: !!values.fix, wantsText: format === 'text', jobs };
  if (jobs.length === 1) use(checkerFor(order)(0));
  else await (await import('./pool')).checkAll(order, use, (done) => progress.show(done));
  progress.clear();
  if (format === 'text') process.stdout.write(formatSummary(reports));
  else printJson(format === 'json' ? { files: reports } : toSarif(reports, version));
  if (failures.size) return 2;
  return reports.some(({ diagnostics }) => diagnostics.some(({ severity }) => severity !== 'information')) ? 1 : 0;
}
